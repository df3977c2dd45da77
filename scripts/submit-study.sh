#!/usr/bin/env bash
# Submits a study to Slurm: a job array of shards, and a job that gathers them. Prints the id of the latter.
# Usage: scripts/submit-study.sh PIPELINE OUT SHARDS [STUDY_OPTION...]
# OUT and the pipeline's files must be on a file system that all nodes share.
# PLOWLINE names the program, CPUS the cores of each job, and sbatch reads its own SBATCH_* variables.
set -euo pipefail
if (($# < 3)) || [[ ! $3 =~ ^[1-9][0-9]*$ ]]; then
  echo "usage: scripts/submit-study.sh PIPELINE OUT SHARDS [STUDY_OPTION...]" >&2
  exit 2
fi
program=$(command -v "${PLOWLINE:-plowline}") || { echo "plowline is not on the path; name it in PLOWLINE" >&2 && exit 2; }
mkdir -p "$2/logs"
out=$(realpath "$2") shards=$3 cpus=${CPUS:-1}
study=("$(realpath "$program")" study "$(realpath "$1")" --out "$out" --threads "$cpus" "${@:4}")

# Exit code 3 is a finished study in which some scenario breaks a rule.
submit() {
  sbatch --parsable --cpus-per-task="$cpus" "$@" <<'JOB' | cut -d';' -f1
#!/usr/bin/env bash
"$@" ${SLURM_ARRAY_TASK_ID:+--shard "$SLURM_ARRAY_TASK_ID/$PLOWLINE_SHARDS"} || (($? == 3))
JOB
}

array=$(submit --job-name=plowline-shard --array="1-$shards" --export="ALL,PLOWLINE_SHARDS=$shards" \
  --output="$out/logs/shard-%a.log" /dev/stdin "${study[@]}")
# It waits for any ending, since it plans whatever a failed shard left undone.
submit --job-name=plowline-gather --dependency="afterany:$array" --output="$out/logs/gather.log" /dev/stdin "${study[@]}"
