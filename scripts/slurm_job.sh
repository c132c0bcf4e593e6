#!/usr/bin/env bash
# A job that requeues itself until it is done:  sbatch scripts/slurm_job.sh JOB.toml RESULT.h5
#SBATCH --ntasks=4
#SBATCH --gpus-per-task=1
#SBATCH --cpus-per-task=4
#SBATCH --time=04:00:00
#SBATCH --signal=USR1@300
#SBATCH --requeue
#SBATCH --open-mode=append
set -uo pipefail

# Five minutes before the time limit every rank gets SIGUSR1, and the run ends with status 3.
srun contraflow run "${1:?name a job file}" -o "${2:?name a result file}" --checkpoint-every 10m
status=$?
if ((status == 3)); then
  exec scontrol requeue "$SLURM_JOB_ID"
fi
exit "$status"
