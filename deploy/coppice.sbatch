#!/bin/sh
# Adds one native peer to a Coppice job for each task of a Slurm job array:
#
#   sbatch --array=1-50 --cpus-per-task=8 --partition=scavenge coppice.sbatch LINK_FILE [FLAG ...]
#
# LINK_FILE holds a job's link or the server-wide one. It is a file so that other users cannot read
# the link in squeue or ps. The flags go to `coppice join`. $COPPICE names the program if it is not
# on PATH.
#
#SBATCH --job-name=coppice
#SBATCH --array=1-8
#SBATCH --nodes=1
#SBATCH --ntasks=1
#SBATCH --time=04:00:00
#SBATCH --requeue
#SBATCH --open-mode=append
#SBATCH --output=coppice-%A_%a.log
set -eu

link_file=${1:?"usage: sbatch coppice.sbatch LINK_FILE [FLAG ...]"}
shift

# With exec, the peer itself gets the SIGTERM of a cancellation or pre-emption, and hands its work over.
exec "${COPPICE:-coppice}" join - --wait --name "slurm-$SLURM_ARRAY_JOB_ID-$SLURM_ARRAY_TASK_ID" \
	--threads "${SLURM_CPUS_PER_TASK:-$SLURM_CPUS_ON_NODE}" "$@" <"$link_file"
