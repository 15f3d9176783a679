#!/bin/bash
# A scan on two nodes with four GPUs each. Submit it again to go on where the time limit stopped it:
#     sbatch scan.sbatch CONFIG.json FOLDER
#SBATCH --job-name=srdcl
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=4
#SBATCH --gpus-per-node=4
#SBATCH --cpus-per-task=4
#SBATCH --time=04:00:00
#SBATCH --signal=USR1@120

set -euo pipefail
config=${1:?give a config file}
folder=${2:?give a folder that every node can reach}

# From Slurm 22.05 into 23.11, srun does not inherit --cpus-per-task.
launch=(srun --mpi=pmix --cpus-per-task="${SLURM_CPUS_PER_TASK:-1}")

# On SIGUSR1, two minutes before the limit, srdcl writes its checkpoints and stops.
if [[ -e $folder/run.json ]]; then
    "${launch[@]}" srdcl resume "$folder"
else
    "${launch[@]}" srdcl run "$config" --out "$folder"
fi
