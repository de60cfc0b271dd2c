// Package dtia is one autonomous system of an inter-domain lab: multipath
// forwarding by a shared map, notices of failures, and the traffic engineering
// of E. M. F. O. da Silva, "Engenharia de Tráfego Leve ao Nível do Inter-Domínio"
// (Universidade Nova de Lisboa, 2010). It has no socket and no clock.
package dtia
