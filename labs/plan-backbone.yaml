# A stand-in for the backbone of P. R. da Cunha Estante's MSc dissertation (PUCPR, 2008),
# section 7.3, whose drawing is lost. The links are those of janos-us in SNDlib, numbered as in
# TopoHub. The capacity, the full mesh of 650 demands and the settings are the dissertation's.
#
#   mplslab plan plan-backbone
#   mplslab plan plan-backbone --method genetic
#   mplslab plan plan-backbone --set lsps.0.bandwidth=110M
version: 1
name: plan-backbone
description: A full mesh on 26 routers, for mplslab plan (after Estante, 2008)
topology:
  defaults: {capacity: 10G, delay: 1ms}
  nodes: [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21, 22, 23, 24, 25]
  links:
    - {a: 0, b: 2}
    - {a: 0, b: 4}
    - {a: 1, b: 2}
    - {a: 1, b: 3}
    - {a: 1, b: 5}
    - {a: 2, b: 4}
    - {a: 3, b: 4}
    - {a: 3, b: 5}
    - {a: 4, b: 11}
    - {a: 5, b: 6}
    - {a: 5, b: 7}
    - {a: 6, b: 7}
    - {a: 6, b: 8}
    - {a: 6, b: 11}
    - {a: 6, b: 16}
    - {a: 7, b: 21}
    - {a: 8, b: 10}
    - {a: 8, b: 15}
    - {a: 9, b: 10}
    - {a: 9, b: 12}
    - {a: 10, b: 11}
    - {a: 10, b: 15}
    - {a: 12, b: 13}
    - {a: 12, b: 14}
    - {a: 12, b: 15}
    - {a: 13, b: 15}
    - {a: 13, b: 16}
    - {a: 13, b: 17}
    - {a: 14, b: 17}
    - {a: 16, b: 20}
    - {a: 16, b: 23}
    - {a: 17, b: 19}
    - {a: 17, b: 25}
    - {a: 18, b: 19}
    - {a: 18, b: 22}
    - {a: 18, b: 25}
    - {a: 19, b: 22}
    - {a: 20, b: 23}
    - {a: 20, b: 25}
    - {a: 21, b: 23}
    - {a: 21, b: 24}
    - {a: 23, b: 24}
lsps:
  - {each: pair, bandwidth: 100M}
plan: {alpha: 0.25, beta: 0.75, chi: 0.001, population: 50, parent_rate: 20%, mutation_rate: 0.5%, stall_generations: 50, generations: 600}
