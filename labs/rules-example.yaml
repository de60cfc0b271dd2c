# The worked example of L. Jorge's thesis (Coimbra, 2007, Tables 4.3 to 4.10):
# four classes, and every stage but O. The thesis made it to show how tables
# interact, and not as advice, so `check` has some things to say about it.
#
#   mplslab check rules-example
#   mplslab explain rules-example --class BE --given load=0.9 --given hops=4
#   mplslab explain rules-example --lsp long-af21
#
# The thesis names its conditions and gives few numbers. These are ours:
#   light load            load <= 0.4, as in its chapter 6
#   a short path          at most 2 hops, as in its chapter 6
#   near the end          the last two hops
#   a path likely to fail (PFP1)            more than 0.02
#   a fragile link near the end (LFP1)      more than 0.005
# So are the network, the LSPs, and which classes are guaranteed. AF21 is not, so
# that it comes to stage C, which gives it a local reroute round the link B - C.
# Table 4.9 has a cell for every fault on a rerouted LSP, and has the last word there.
version: 1
name: rules-example
description: The thesis's worked example of rule tables, with hybrids and a choice at the fault

# A - B - C - D - E
# |   |   |   |   |
# F - G - H - I - J
topology:
  defaults: {capacity: 100M, delay: 1ms}
  links:
    - {a: A, b: B, failure_probability: 0.001}
    - {a: B, b: C, failure_probability: 0.008}
    - {a: C, b: D, failure_probability: 0.001}
    - {a: D, b: E, failure_probability: 0.001}
    - {a: F, b: G, failure_probability: 0.001}
    - {a: G, b: H, failure_probability: 0.001}
    - {a: H, b: I, failure_probability: 0.001}
    - {a: I, b: J, failure_probability: 0.001}
    - {a: A, b: F, failure_probability: 0.001}
    - {a: B, b: G, failure_probability: 0.001}
    - {a: C, b: H, failure_probability: 0.001}
    - {a: D, b: I, failure_probability: 0.001}
    - {a: E, b: J, failure_probability: 0.001}

bfd: {idle_interval: 20ms}
timers: {wait_to_restore: 50ms}

classes:
  - {name: BE, ct: 0, dscp: 0, guaranteed: false}
  - {name: AF21, ct: 1, dscp: 18, guaranteed: false}
  - {name: AF11, ct: 2, dscp: 10}
  - {name: EF, ct: 3, dscp: 46}

rules:
  - table: A.10   # Table 4.3: by load
    rows:
      - when: load <= 0.4
        then:
          BE: {use: RL1, goto: B}
          AF11: {use: protection local, goto: B}
          EF: {use: PL2, goto: F}
      - when: load > 0.4
        then: {BE: global}

  - table: A.20   # Table 4.4: by guarantee and length
    rows:
      - when: guaranteed and hops <= 2
        then: {AF21: {use: PG1, goto: F}}
      - when: guaranteed and hops > 2
        then: {AF21: {use: PL2, goto: F}, AF11: {use: PL1, goto: F}}
      - when: not guaranteed and hops <= 2
        then: {}
      - when: not guaranteed and hops > 2
        then: {BE: local}

  - table: A.99   # Table 4.5
    rows:
      - then: {BE: rerouting, AF21: rerouting, AF11: protection, EF: protection}

  - table: B.99   # Table 4.6
    rows:
      - when: model == "protection" and scope == "local"
        then: {BE: PL4, AF21: PL1, AF11: PL1, EF: PL1}
      - when: model == "protection" and scope == "global"
        then: {BE: PG2, AF21: PG2, AF11: PG1, EF: PG1}
      - when: model == "protection" and scope == ""
        then: {BE: PG2, AF21: PG2, AF11: PL1, EF: PL1}
      - when: model == "rerouting" and scope == "local"
        then: {BE: RL2, AF21: RL2, AF11: RL1, EF: RL1}
      - when: model == "rerouting" and scope == "global"
        then: {BE: RG, AF21: RG, AF11: RG, EF: RG}
      - when: model == "rerouting" and scope == ""
        then: {BE: RG, AF21: RG, AF11: RL1, EF: RL1}

  - table: C.10   # Table 4.7: by the chance that the path, or a link of it, fails
    rows:
      - when: model == "protection" and scope == "global" and path.failure_probability > 0.02
        then: {AF21: {add: PL4, goto: F}, AF11: {add: PL4, goto: F}, EF: {add: PL1, goto: F}}
      - when: model == "protection" and scope == "global" and any(path.links, .to_end < 2 and .failure_probability > 0.005)
        then:
          EF: {add: PL1, where: &LFP1 hop.to_end < 2 and hop.failure_probability > 0.005}
      - when: model == "protection" and scope == "global" and any(path.links, .failure_probability > 2 * path.mean_failure_probability)
        then:
          AF21: {add: PL4, where: &LFP2 hop.failure_probability > 2 * path.mean_failure_probability}
          AF11: {add: PL4, where: *LFP2}
          EF: {add: PL1, where: *LFP2}
      - when: model == "rerouting" and scope == "global" and path.failure_probability > 0.02
        then: {AF21: {add: RL2, goto: F}, AF11: {add: RL2, goto: F}, EF: {add: RL1, goto: F}}
      - when: model == "rerouting" and scope == "global" and any(path.links, .to_end < 2 and .failure_probability > 0.005)
        then:
          EF: {add: RL1, where: *LFP1}
      - when: model == "rerouting" and scope == "global" and any(path.links, .failure_probability > 2 * path.mean_failure_probability)
        then:
          AF21: {add: RL2, where: *LFP2}
          AF11: {add: RL2, where: *LFP2}
          EF: {add: RL1, where: *LFP2}

  - table: C.99   # Table 4.8: a path more than twice as long as the mean (CAP)
    rows:
      - when: model == "protection" and scope == "global" and path.hops > 2 * mean_hops
        then: {AF21: {add: PL2}, AF11: {add: PL2}, EF: {add: PL1}}
      - when: model == "rerouting" and scope == "global" and path.hops > 2 * mean_hops
        then: {AF21: {add: RL2}, AF11: {add: RL2}, EF: {add: RL1}}

  - table: F.10   # Table 4.9: a fault on a short path (La1), or near the start (La2) or end (La3) of a long one
    rows:
      - when: model == "rerouting" and fault.on == "working" and path.hops <= 2
        then: {BE: RG, AF21: RG, AF11: RG, EF: RG}
      - when: model == "rerouting" and fault.on == "working" and fault.to_end >= 2
        then: {BE: RG, AF21: RG, AF11: RG, EF: RL3}
      - when: model == "rerouting" and fault.on == "working" and fault.to_end < 2
        then: {BE: RG, AF21: RL2, AF11: RL3, EF: RL3}

  - table: F.99   # Table 4.10: a fault on the recovery path (Lr1)
    rows:
      - when: fault.on == "recovery" and model == "rerouting" and scope == "local"
        then: {BE: {use: RG, goto: O}, AF21: {use: RL2, goto: O}, AF11: {use: RL3, goto: O}, EF: {use: RL1, goto: O}}
      - when: fault.on == "recovery" and model == "rerouting" and scope == "global"
        then: {BE: {use: RG, goto: O}, AF21: {use: RG, goto: O}, AF11: {use: RL3, goto: O}, EF: {use: RL1, goto: O}}
      - when: fault.on == "recovery" and model == "protection"
        then: {BE: {use: RG, goto: O}, AF21: {use: RL2, goto: O}, AF11: {use: RL1, goto: O}, EF: {use: RL1, goto: O}}

lsps:
  - {name: long-be, from: A, to: E, class: BE, bandwidth: 5M}
  - {name: long-af21, from: A, to: E, class: AF21, bandwidth: 5M}
  - {name: long-af11, from: A, to: E, class: AF11, bandwidth: 5M}
  - {name: long-ef, from: A, to: E, class: EF, bandwidth: 5M}
  - {name: short-be, from: B, to: D, class: BE, bandwidth: 5M}
  - {name: short-af21, from: B, to: D, class: AF21, bandwidth: 5M}

faults:
  - {link: [A, B]}   # near the start
  - {link: [B, C]}   # the fragile link
  - {link: [D, E]}   # near the end
repeat: 3
