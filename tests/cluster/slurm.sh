#!/usr/bin/env bash
# Run a study on a private one-node Slurm that kills any job over the memory that it asked for.
# Kill the run during its permutations, resume it, and compare its tables with those of a local run.
# Usage: slurm.sh PYTHON FOLDER LOCAL_RESULTS [OPTION...], with Snakemake's options for the study.
# The exit status is 77 where Slurm cannot start.
# The daemons live in namespaces of their own, with loopback as their only network.
set -euo pipefail
python=$1 folder=$(realpath -m "$2") reference=$(realpath "$3")
root=$(realpath "$(dirname "$0")/../..")
PATH=$PATH:/usr/sbin:/sbin

if [ -z "${HIGT_IN_NAMESPACES:-}" ]; then
    skip() { echo "$1"; exit 77; }
    [ "$(id -u)" = 0 ] || skip "only root can start Slurm"
    for program in slurmctld slurmd munged ip unshare; do
        command -v $program >/dev/null || skip "needs Debian's slurm-wlm, munge and iproute2"
    done
    unshare -n -u -m true || skip "this machine allows no private namespaces"
    HIGT_IN_NAMESPACES=1 exec unshare -n -u -m bash "$0" "$@"
fi

state=$(mktemp -d) daemons=()
# The study's processes have this in their environment. Slurm loses sight of those whose parent
# dies, so cancelling a job does not always end them.
mark=HIGT_SLURM_STATE=$state
end_strays() {
    grep -lszxF "$mark" /proc/[0-9]*/environ | cut -d/ -f3 | xargs -r kill -KILL 2>/dev/null || true
}
stop() {
    scancel --user=root 2>/dev/null || true
    end_strays
    kill "${daemons[@]}" 2>/dev/null || true
    wait
    rm -rf "$state"
}
trap stop EXIT
trap 'exit 1' INT TERM

ip link set lo up
ip address add 127.0.0.2/8 dev lo  # Slurm's name lookup wants an address besides 127.0.0.1
hostname localhost
mkdir -p "$folder" "$state"/{etc,controller,node}
chmod 755 "$state"
head -c 128 /dev/urandom >"$state/key"
chmod 400 "$state/key"
cat >"$state/etc/slurm.conf" <<CONF
ClusterName=higt
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
AuthInfo=socket=$state/munge
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_Core_Memory
SchedulerParameters=batch_sched_delay=0
SlurmdParameters=config_overrides
JobAcctGatherType=jobacct_gather/linux
JobAcctGatherParams=OverMemoryKill
JobAcctGatherFrequency=task=1
JobCompType=jobcomp/filetxt
JobCompLoc=$folder/jobs.txt
StateSaveLocation=$state/controller
SlurmdSpoolDir=$state/node
SlurmctldPidFile=$state/controller.pid
SlurmdPidFile=$state/node.pid
NodeName=localhost NodeAddr=127.0.0.1 CPUs=8 RealMemory=16000
PartitionName=test Nodes=ALL Default=YES State=UP
CONF
mount --bind "$state/etc" /etc/slurm  # the job-step plugin drops SLURM_CONF

start() {
    "$@" >"$folder/$1.log" 2>&1 &
    daemons+=($!)
}
await() {
    for _ in $(seq "${2:-300}"); do
        if eval "$1" 2>/dev/null; then return; fi
        sleep 0.1
    done
    echo "Gave up waiting for $1: see the logs in $folder"
    exit 1
}
start munged -F --force --key-file="$state/key" --socket="$state/munge" \
    --pid-file="$state/munge.pid" --seed-file="$state/seed"
await '[ -S "$state/munge" ]'
start slurmctld -D
start slurmd -D -N localhost
await '[ "$(sinfo -h -o %t)" = idle ]'

# The limit holds: this job would end well if it were left alone.
greedy="$python -c 'import time; held = b\"x\" * 300_000_000; time.sleep(30)'"
sbatch --quiet --mem=100 --job-name=greedy --output="$folder/greedy.log" --wrap="$greedy"
await 'grep -qi "exceeded.*memory limit" "$folder/greedy.log"'

# No retry may hide a request that was too small.
results=$folder/slurm/results
snakemake=(env "$mark" "$python" -m snakemake -s "$root/Snakefile")
snakemake+=(--directory "$folder/slurm" "${@:4}")
snakemake+=(--profile "$root/workflow/profiles/slurm" --retries 0 --slurm-status-command squeue)
snakemake+=(--slurm-init-seconds-before-status-checks 1 --seconds-between-status-checks 1)
"${snakemake[@]}" &
run=$!
await 'compgen -G "$results/*/logs/permute/*.log" >/dev/null || ! kill -0 $run' 36000
kill -KILL $run
scancel --user=root
await '[ -z "$(squeue -h)" ]' 900
end_strays
if compgen -G "$results/*/associations.tsv"; then exit 1; fi

"${snakemake[@]}" --unlock
timeout 3600 "${snakemake[@]}"
for table in "$reference"/*.tsv; do
    cmp "$table" "$results"/*/"$(basename "$table")"
done
echo "Slurm and the local run wrote the same tables."
