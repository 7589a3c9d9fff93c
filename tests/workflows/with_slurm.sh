#!/bin/bash
# Runs a command beside a one-node SLURM of its own, which ends with it. Needs root, and Debian's slurm-wlm and munge.
# The daemons live in a network namespace that has only the loopback device.
#
#     bash tests/workflows/with_slurm.sh .venv/bin/pytest tests/workflows/test_real_slurm.py
set -eu
if [ -z "${IN_OWN_NETWORK:-}" ]; then IN_OWN_NETWORK=yes exec unshare --net --uts bash "$0" "$@"; fi
ip link set lo up
ip address add 127.0.0.2/8 dev lo  # with 127.0.0.1 alone, getaddrinfo takes IPv4 for not configured
hostname localhost

folder=$(mktemp -d)
chmod 755 "$folder"
export SLURM_CONF="$folder/slurm.conf"
cat > "$SLURM_CONF" <<END
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
AuthInfo=socket=$folder/munge,cred_expire=5
StateSaveLocation=$folder
SlurmdSpoolDir=$folder/spool
SlurmctldPidFile=$folder/slurmctld.pid
SlurmdPidFile=$folder/slurmd.pid
MailProg=/bin/true
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
DefMemPerCPU=2000
SchedulerParameters=sched_interval=1,batch_sched_delay=0
SlurmdParameters=config_overrides
MaxArraySize=4
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2 RealMemory=4000
PartitionName=all Nodes=localhost Default=YES State=UP
END

daemons=()
finish() {
    timeout 10 scancel --partition=all || true
    for _ in {1..40}; do [ -z "$(timeout 5 squeue --noheader)" ] && break || sleep 1; done
    kill "${daemons[@]}"
    wait
    rm -rf "$folder"
}
trap finish EXIT
mungekey --create --keyfile="$folder/key"
munged --foreground --force --socket="$folder/munge" --key-file="$folder/key" --pid-file="$folder/munged.pid" \
    --seed-file="$folder/seed" &> "$folder/munged.log" &
daemons+=($!)
sleep 1
for daemon in slurmctld slurmd; do
    "$daemon" -D &> "$folder/$daemon.log" &
    daemons+=($!)
done
for _ in {1..30}; do [ "$(timeout 5 sinfo --noheader --format=%t)" = idle ] && break || sleep 1; done
[ "$(timeout 5 sinfo --noheader --format=%t)" = idle ] || { tail "$folder"/*.log; exit 1; }
"$@"
