# Three classes of traffic cross Europe, each with its own recovery scheme,
# and every link that they use is cut in turn.
#
# To make it yours:  mplslab labs cost239 > mine.yaml
# To try one change: mplslab run cost239 --set bfd.interval=5ms
#
# The network is the reference topology of the European project COST 239. Its
# links and lengths are those listed in github.com/Limer98/AGGroomingMixedGrid,
# and its city names those in github.com/bonsai-lab-polimi/PyNet2Plan-lab.
version: 1
name: cost239
description: The COST 239 European network, with three classes and every used link cut in turn

topology:
  defaults: {capacity: 10G}
  # The coordinates are only for the map of report.html.
  nodes:
    - {name: Copenhagen, longitude: 12.6, latitude: 55.7}
    - {name: London, longitude: -0.1, latitude: 51.5}
    - {name: Amsterdam, longitude: 4.9, latitude: 52.4}
    - {name: Berlin, longitude: 13.4, latitude: 52.5}
    - {name: Prague, longitude: 14.4, latitude: 50.1}
    - {name: Brussels, longitude: 4.3, latitude: 50.9}
    - {name: Paris, longitude: 2.4, latitude: 48.9}
    - {name: Luxembourg, longitude: 6.1, latitude: 49.6}
    - {name: Vienna, longitude: 16.4, latitude: 48.2}
    - {name: Milan, longitude: 9.2, latitude: 45.5}
    - {name: Zurich, longitude: 8.5, latitude: 47.4}
  # Lengths are km of fibre, at 5 us each. Every metric is 1, so a shortest
  # path is one with the fewest hops.
  links:
    - {a: Copenhagen, b: London, length: 1310}
    - {a: Copenhagen, b: Amsterdam, length: 760}
    - {a: Copenhagen, b: Berlin, length: 390}
    - {a: Copenhagen, b: Prague, length: 740}
    - {a: London, b: Amsterdam, length: 550}
    - {a: London, b: Brussels, length: 390}
    - {a: London, b: Paris, length: 450}
    - {a: Amsterdam, b: Berlin, length: 660}
    - {a: Amsterdam, b: Brussels, length: 210}
    - {a: Amsterdam, b: Luxembourg, length: 390}
    - {a: Berlin, b: Prague, length: 340}
    - {a: Berlin, b: Paris, length: 1090}
    - {a: Berlin, b: Vienna, length: 660}
    - {a: Brussels, b: Luxembourg, length: 220}
    - {a: Brussels, b: Paris, length: 300}
    - {a: Brussels, b: Milan, length: 930}
    - {a: Luxembourg, b: Prague, length: 730}
    - {a: Luxembourg, b: Paris, length: 400}
    - {a: Luxembourg, b: Zurich, length: 350}
    - {a: Prague, b: Zurich, length: 565}
    - {a: Prague, b: Vienna, length: 320}
    - {a: Paris, b: Zurich, length: 600}
    - {a: Paris, b: Milan, length: 820}
    - {a: Zurich, b: Vienna, length: 730}
    - {a: Zurich, b: Milan, length: 320}
    - {a: Vienna, b: Milan, length: 820}

# A silent cut is noticed after 20 to 30 ms. The short idle_interval and
# wait_to_restore leave outages as they are, and shorten the pause between trials.
bfd: {interval: 10ms, multiplier: 3, idle_interval: 20ms}
timers: {wait_to_restore: 50ms}

classes:
  - {name: EF, ct: 2, dscp: 46}                     # voice
  - {name: AF, ct: 1, dscp: 26}                     # business data
  - {name: BE, ct: 0, dscp: 0, guaranteed: false}   # everything else

# The tables run from the top. In each, only the first row whose condition
# holds is used. To follow one LSP through them:
#   mplslab explain cost239 --lsp london-vienna-af
rules:
  # Stage A asks who is worth a backup that is reserved in advance.
  - table: A.10
    rows:
      - when: load > 0.7          # a network this full has room for EF's only
        then: {EF: protection, AF: rerouting, BE: rerouting}
      - then: {EF: protection, AF: protection, BE: rerouting}

  # Stage B names the scheme.
  - table: B.10
    rows:
      - when: model == "protection" and hops > 3   # news of a far cut is slow to reach the ingress
        then: {EF: one-to-one, AF: one-to-one}
      - when: model == "protection"
        then: {EF: one-to-one, AF: path}
      - then: {AF: reroute, BE: reroute}

# Each pair of cities has an LSP in each class, so that one cut compares the schemes.
lsps:
  - {name: london-vienna-ef, from: London, to: Vienna, class: EF, bandwidth: 10M}
  - {name: london-vienna-af, from: London, to: Vienna, class: AF, bandwidth: 50M}
  - {name: london-vienna-be, from: London, to: Vienna, class: BE, bandwidth: 100M}

  - {name: copenhagen-milan-ef, from: Copenhagen, to: Milan, class: EF, bandwidth: 10M}
  - {name: copenhagen-milan-af, from: Copenhagen, to: Milan, class: AF, bandwidth: 50M}
  - {name: copenhagen-milan-be, from: Copenhagen, to: Milan, class: BE, bandwidth: 100M}

  - {name: amsterdam-zurich-ef, from: Amsterdam, to: Zurich, class: EF, bandwidth: 10M}
  - {name: amsterdam-zurich-af, from: Amsterdam, to: Zurich, class: AF, bandwidth: 50M}
  - {name: amsterdam-zurich-be, from: Amsterdam, to: Zurich, class: BE, bandwidth: 100M}

  - {name: paris-prague-ef, from: Paris, to: Prague, class: EF, bandwidth: 10M}
  - {name: paris-prague-af, from: Paris, to: Prague, class: AF, bandwidth: 50M}
  - {name: paris-prague-be, from: Paris, to: Prague, class: BE, bandwidth: 100M}

  - {name: brussels-berlin-ef, from: Brussels, to: Berlin, class: EF, bandwidth: 10M}
  - {name: brussels-berlin-af, from: Brussels, to: Berlin, class: AF, bandwidth: 50M}
  - {name: brussels-berlin-be, from: Brussels, to: Berlin, class: BE, bandwidth: 100M}

  - {name: luxembourg-london-ef, from: Luxembourg, to: London, class: EF, bandwidth: 10M}
  - {name: luxembourg-london-af, from: Luxembourg, to: London, class: AF, bandwidth: 50M}
  - {name: luxembourg-london-be, from: Luxembourg, to: London, class: BE, bandwidth: 100M}

  - {name: vienna-amsterdam-ef, from: Vienna, to: Amsterdam, class: EF, bandwidth: 10M}
  - {name: vienna-amsterdam-af, from: Vienna, to: Amsterdam, class: AF, bandwidth: 50M}
  - {name: vienna-amsterdam-be, from: Vienna, to: Amsterdam, class: BE, bandwidth: 100M}

  - {name: zurich-copenhagen-ef, from: Zurich, to: Copenhagen, class: EF, bandwidth: 10M}
  - {name: zurich-copenhagen-af, from: Zurich, to: Copenhagen, class: AF, bandwidth: 50M}
  - {name: zurich-copenhagen-be, from: Zurich, to: Copenhagen, class: BE, bandwidth: 100M}

  - {name: milan-luxembourg-ef, from: Milan, to: Luxembourg, class: EF, bandwidth: 10M}
  - {name: milan-luxembourg-af, from: Milan, to: Luxembourg, class: AF, bandwidth: 50M}
  - {name: milan-luxembourg-be, from: Milan, to: Luxembourg, class: BE, bandwidth: 100M}

faults:
  - {each: link, kind: silent}   # or just one: {link: [London, Paris]}
repeat: 3

# The exit status is 1 if this does not hold.
expect:
  - {class: EF, metric: outage, max: 50ms}
