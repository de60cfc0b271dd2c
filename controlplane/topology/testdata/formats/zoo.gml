# A comment with a " and a [
Creator "a test"
graph [
  label "three routers"
  node [ id 0 label "Ash" Longitude 10.5 Latitude 50.0 graphics [ x 300 y 200 Line [ point [ x 1 ] ] ] ]
  node [ id 1 label "B&#246;&k" Longitude 10.5 Latitude 51.0 ]
  node [ id 2 label "Cedar" Longitude 10.5 Latitude 53.0 ] # the last
  edge [ source 0 target 1 LinkLabel "2 Gbps" LinkSpeedRaw 2500000000.0 ]
  edge [ source 1 target 2 LinkLabel "OC12/STM4" ]
  edge [ source 0 target 2 LinkLabel "Dark fibre" ]
]
