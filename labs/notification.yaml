# The further a cut is from the ingress, the longer global repair waits to hear
# of it.
#
#     A - B - C - D - E - F      The LSP follows the top row, whose links take
#      \                 /       1 ms each and are cut in turn. Its standby is
#       ------- G -------        A G F. A router takes 2 ms over each message.
#
# Look at the notification phase. A PathErr is handled by every router on its
# way, so each hop costs 1 + 2 ms. A Notify is addressed to the ingress, and the
# routers between only forward it: each hop costs 1 ms, and A's 2 ms come once.
#
#     cut      patherr   --set recovery.notification=notify
#     A - B      0 ms      0 ms
#     B - C      3 ms      3 ms
#     C - D      6 ms      4 ms
#     D - E      9 ms      5 ms
#     E - F     12 ms      6 ms
#
# With --set router.signalling=0 only the distance is left, and the two agree.
version: 1
name: notification
description: The same cut ever further from the ingress, by PathErr or Notify

topology:
  defaults: {delay: 1ms}
  links:
    - {a: A, b: B}
    - {a: B, b: C}
    - {a: C, b: D}
    - {a: D, b: E}
    - {a: E, b: F}
    - {a: A, b: G, delay: 3ms, metric: 3}
    - {a: G, b: F, delay: 3ms, metric: 3}

bfd: {idle_interval: 20ms}
router: {signalling: 2ms}
recovery: {notification: patherr}

lsps:
  - {name: standby, from: A, to: F, bandwidth: 10M, scheme: path}

faults:
  - {each: link}
repeat: 3
