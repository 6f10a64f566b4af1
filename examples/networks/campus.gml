# An invented campus: two parallel links, two nodes called Switch, and a node with no link.
graph [
  node [ id 0 label "Gateway" ]
  node [ id 1 label "Switch" reliability 0.9999 ]
  node [ id 2 label "Switch" reliability 0.9999 ]
  node [ id 3 label "Library" ]
  node [ id 4 label "Annex" ]
  edge [ source 0 target 1 reliability 0.99 ]
  edge [ source 0 target 1 reliability 0.99 ]
  edge [ source 0 target 2 reliability 0.995 ]
  edge [ source 1 target 2 reliability 0.999 ]
  edge [ source 1 target 3 reliability 0.98 ]
  edge [ source 2 target 3 reliability 0.98 ]
]
