"""Builds and removes a ring of bare Mininet hosts, and prints the nanoseconds that each took."""
import sys
from time import monotonic_ns

from mininet.net import Mininet

# Its initialisation would raise sysctls that belong to the whole machine.
Mininet.inited = True

began = monotonic_ns()
net = Mininet(controller=None, build=False)
hosts = [net.addHost(f"h{i}", ip=None) for i in range(int(sys.argv[1]))]
for a, b in zip(hosts, hosts[1:] + hosts[:1]):
    net.addLink(a, b)
net.start()
built = monotonic_ns()
net.stop()
print(built - began, monotonic_ns() - built)
