#!/usr/bin/env bash
# Start a one-node Slurm, run a command against it, and stop it.
#
#   sudo workflow/scripts/with-slurm.sh sinfo
#
# Needs Linux, root, and Debian's slurm-wlm, munge and iproute2. Slurm's daemons listen on every
# interface, so they get network, mount and process namespaces of their own: nothing can reach
# them, the machine's Slurm settings stay as they are, and every daemon ends with this script.
set -euo pipefail

if [[ ${1:-} != --inside ]]; then
    if (($# == 0)); then
        echo "usage: $0 COMMAND [ARGUMENT...]" >&2
        exit 2
    fi
    state=$(mktemp -d)
    trap 'rm -rf "$state"' EXIT
    # unshare ignores the usual signals, so tie its life to ours.
    setpriv --pdeathsig KILL \
        unshare --net --uts --mount --pid --kill-child --mount-proc "$0" --inside "$state" "$@"
    exit
fi
state=$2
shift 2

ip link set lo up
ip address add 127.0.0.2/8 dev lo # name lookups fail on a host that has only 127.0.0.1
hostname localhost

chmod 755 "$state"
mkdir "$state"/{etc,controller,node,munge}
mungekey --create --keyfile "$state/munge/key"
cat >"$state/etc/slurm.conf" <<CONF
ClusterName=autog
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
AuthType=auth/munge
AuthInfo=socket=$state/munge/socket
StateSaveLocation=$state/controller
SlurmdSpoolDir=$state/node
SlurmctldPidFile=$state/slurmctld.pid
SlurmdPidFile=$state/slurmd.pid
SlurmctldLogFile=$state/slurmctld.log
SlurmdLogFile=$state/slurmd.log
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
MinJobAge=43200
NodeName=localhost NodeAddr=127.0.0.1 CPUs=$(nproc) RealMemory=$(awk '/MemTotal/ {print int($2 / 1024)}' /proc/meminfo)
PartitionName=main Nodes=localhost Default=YES State=UP
CONF
mount --bind "$state/etc" /etc/slurm # SLURM_CONF would not reach the srun inside a job

munged --force --key-file "$state/munge/key" --socket "$state/munge/socket" \
    --pid-file "$state/munge/pid" --log-file "$state/munge/log" --seed-file "$state/munge/seed"
slurmctld
slurmd

for _ in {1..60}; do
    if [[ $(sinfo --noheader --format=%T 2>/dev/null) == idle ]]; then
        "$@"
        echo "Jobs that Slurm ran:"
        squeue --noheader --states=all --format=%T | sort | uniq -c
        exit
    fi
    sleep 0.5
done
echo "Slurm did not start:" >&2
tail "$state"/*.log >&2
exit 1
