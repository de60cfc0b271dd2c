# BFD with a router that someone else wrote. X has addresses and no router of
# the lab's own, and the command starts BIRD 2 there (Debian's bird2).
#
#     A---B
#      \ /
#       X
#
# "mplslab run bird" cuts A - X, repairs it, and ends with BIRD's own account. By hand:
#
#   mplslab up bird
#   mplslab show bird bfd
#   /usr/sbin/birdc -s "${XDG_RUNTIME_DIR:-/tmp}/mplslab-bird.ctl" show bfd sessions
#   mplslab fail bird link A X
version: 1
name: bird
description: BFD sessions with BIRD, which runs in an external node

topology:
  defaults: {delay: 1ms}
  links:
    - {a: A, b: B}
    - {a: A, b: X}
    - {a: B, b: X}
external: [X]

# Each side sends at the slower of the two intervals, which here is BIRD's.
bfd: {interval: 20ms, multiplier: 3}

lsps:
  # CSPF keeps off X, which speaks no RSVP.
  - {name: demo, from: A, to: B, scheme: none}

commands:
  - name: bird
    in: X
    ready: Started
    run:
      - sh
      - -c
      - |
        PATH=$PATH:/usr/sbin
        command -v bird >/dev/null || { echo 'BIRD 2 is not installed; on Debian: apt-get install bird2'; exit 1; }
        ctl=${XDG_RUNTIME_DIR:-/tmp}/mplslab-bird.ctl
        birdc -s "$ctl" show status >/dev/null 2>&1 && ctl=$(mktemp -u)  # another lab has that one
        trap '' TERM  # BIRD takes it, and the rest end after BIRD
        bird -f -c /dev/stdin -s "$ctl" <<END 2>&1 | sed -u '/Shutting down/,$d'
        log stderr all;
        router id $MPLSLAB_ROUTER_ID;
        protocol device {}
        protocol bfd {
          debug { events };
          interface "eth*" { interval 50 ms; multiplier 3; };
          neighbor $MPLSLAB_ETH0_PEER dev "eth0";
          neighbor $MPLSLAB_ETH1_PEER dev "eth1";
        }
        END

faults:
  - {link: [A, X], kind: silent}
repeat: 1
