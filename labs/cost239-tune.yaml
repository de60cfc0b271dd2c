# This lab has targets and no rules. tune finds the rules:
#
#   mplslab tune cost239-tune -w tuned.yaml
#   mplslab run tuned.yaml
#   mplslab study tuned.yaml
#
# To see a target that is out of reach:
#
#   mplslab tune cost239-tune --set expect.0.max=15ms --set 'tune.schemes=[one-to-one, path]'
version: 1
name: cost239-tune
description: Targets for three classes on COST 239, from which tune writes the rules

topology:
  lab: cost239
  defaults: {capacity: 100M}

bfd: {interval: 10ms, multiplier: 3, idle_interval: 20ms}
timers: {wait_to_restore: 50ms}

classes:
  - {name: EF, dscp: 46, share: 20%}                      # voice
  - {name: AF, dscp: 26, share: 30%}                      # business data
  - {name: BE, dscp: 0, share: 50%, guaranteed: false}    # everything else

expect:
  - {class: EF, metric: outage, max: 50ms}
  - {class: AF, metric: outage, max: 100ms}
  - {class: BE, metric: outage, max: 500ms}
  - {class: EF, metric: disconnection, max: 0}
  - {class: AF, metric: disconnection, max: 2%}
  - {class: BE, metric: disconnection, max: 10%}

# The study prices each table.
study:
  requests: 9000
  warmup: 3000
  replications: 3
  arrival_rate: 0.6
  holding_time: 1000s
  request_size: {min: 1, max: 6}
  failures: {rate: 0.01, repair_time: 50s}
  require_protection: true

tune: {budget: 120}

# The schemes are timed on these, so each class has a path of each length. No shortest path has more
# than three hops, but a full network gives longer ones, so those are pinned.
lsps:
  - {name: ef-1, class: EF, bandwidth: 1M, from: Copenhagen, to: London}
  - {name: af-1, class: AF, bandwidth: 1M, from: Copenhagen, to: London}
  - {name: be-1, class: BE, bandwidth: 1M, from: Copenhagen, to: London}
  - {name: ef-2, class: EF, bandwidth: 1M, from: Copenhagen, to: Paris}
  - {name: af-2, class: AF, bandwidth: 1M, from: Copenhagen, to: Paris}
  - {name: be-2, class: BE, bandwidth: 1M, from: Copenhagen, to: Paris}
  - {name: ef-3, class: EF, bandwidth: 1M, from: London, to: Vienna}
  - {name: af-3, class: AF, bandwidth: 1M, from: London, to: Vienna}
  - {name: be-3, class: BE, bandwidth: 1M, from: London, to: Vienna}
  - {name: ef-4, class: EF, bandwidth: 1M, from: Copenhagen, to: Vienna, path: &four [Copenhagen, London, Paris, Zurich, Vienna]}
  - {name: af-4, class: AF, bandwidth: 1M, from: Copenhagen, to: Vienna, path: *four}
  - {name: be-4, class: BE, bandwidth: 1M, from: Copenhagen, to: Vienna, path: *four}

faults:
  - {each: link, kind: silent}
repeat: 10
