name: three
topology:
  nodes:
    r1: &router {kind: nokia_srlinux}
    no: {<<: *router}
    010:
    br: {kind: bridge}
  links:
    - endpoints: ["r1:e1-1", "no:e1-1"]
    - type: veth
      endpoints:
        - {node: no, interface: e1-2}
        - {node: 010, interface: e1-1}
    - endpoints: [010:e1-2, br:eth1]
    - endpoints: ["r1:e1-2", "host:r1-e1-2"]
    - endpoints: ["mgmt-net:r1-e1-3", "r1:e1-3"]
    - endpoints: ["r1:e1-4", "macvlan:eth0"]
    - type: vxlan
      endpoint: {node: r1, interface: e1-5}
