#!/usr/bin/env bash
# Starts or stops a one-node Slurm that listens on loopback alone and keeps everything in DIR.
# Usage: scripts/local-slurm.sh start|stop DIR, as root. Clients then need SLURM_CONF=DIR/slurm.conf.
set -euo pipefail
dir=$(realpath -m "${2:?usage: scripts/local-slurm.sh start|stop DIR}")
export SLURM_CONF=$dir/slurm.conf

start() {
  "$(dirname "$0")/build-tools.sh" slurmctld:slurm-wlm munged:munge
  mkdir -p "$dir/state" "$dir/spool"
  chmod 755 "$dir"
  (umask 077 && head -c 1024 /dev/urandom >"$dir/munge.key")
  munged --force --key-file="$dir/munge.key" --socket="$dir/munge.socket" --pid-file="$dir/munged.pid" \
    --log-file="$dir/munged.log" --seed-file="$dir/munged.seed"
  cat >"$SLURM_CONF" <<CONF
ClusterName=plowline
SlurmctldHost=$(hostname -s)(127.0.0.1)
SlurmctldPort=16817
SlurmdPort=16818
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=$(id -un)
AuthInfo=socket=$dir/munge.socket
StateSaveLocation=$dir/state
SlurmdSpoolDir=$dir/spool
SlurmctldPidFile=$dir/slurmctld.pid
SlurmdPidFile=$dir/slurmd.pid
SlurmctldLogFile=$dir/slurmctld.log
SlurmdLogFile=$dir/slurmd.log
MailProg=/bin/true
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
NodeName=local NodeHostname=127.0.0.1 NodeAddr=127.0.0.1 CPUs=$(nproc)
PartitionName=all Nodes=local Default=YES State=UP
CONF
  slurmctld
  slurmd -N local
  for _ in {1..60}; do
    [[ $(sinfo --noheader --format=%T 2>/dev/null) == idle ]] && return
    sleep 0.5
  done
  echo "The node did not come up; see the logs in $dir" >&2
  return 1
}

stop() {
  [[ -f $dir/slurmctld.pid ]] && { scancel --partition=all || true; }
  for daemon in slurmd slurmctld munged; do
    [[ -f $dir/$daemon.pid ]] || continue
    pid=$(<"$dir/$daemon.pid")
    kill "$pid" 2>/dev/null || continue
    timeout 10 tail --pid="$pid" -f /dev/null || kill -KILL "$pid" 2>/dev/null || true
  done
}

case $1 in
  start | stop) "$1" ;;
  *) echo "usage: scripts/local-slurm.sh start|stop DIR" >&2 && exit 2 ;;
esac
