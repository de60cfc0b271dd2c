package main

import (
	"cmp"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"runtime"
	"strings"

	"golang.org/x/sys/unix"
)

// machine is what the figures depend on.
type machine struct {
	CPU    string            `json:"cpu"`
	CPUs   int               `json:"cpus"`
	Memory size              `json:"memory_bytes"`
	Kernel string            `json:"kernel"`
	Go     string            `json:"go"`
	Peers  map[string]string `json:"peers"` // the versions of Debian's packages
}

var peerPackages = []string{"openvswitch-switch", "frr", "bird2", "mininet"}

func describeMachine() machine {
	m := machine{CPU: runtime.GOARCH, CPUs: runtime.NumCPU(), Go: runtime.Version(), Peers: map[string]string{}}
	cpus, _ := os.ReadFile("/proc/cpuinfo") // not every architecture names its model
	if model := regexp.MustCompile(`model name\s*: (.*)`).FindSubmatch(cpus); model != nil {
		m.CPU = string(model[1])
	}
	var system unix.Utsname
	var info unix.Sysinfo_t
	if unix.Uname(&system) == nil && unix.Sysinfo(&info) == nil {
		m.Kernel, m.Memory = unix.ByteSliceToString(system.Release[:]), size(info.Totalram)*size(info.Unit)
	}
	for _, name := range peerPackages {
		version, _ := exec.Command("dpkg-query", "--show", "--showformat=${Version}", name).Output()
		m.Peers[name] = cmp.Or(string(version), "(not from dpkg)")
	}
	return m
}

func (m machine) String() string {
	var peers []string
	for _, name := range peerPackages {
		peers = append(peers, name+" "+m.Peers[name])
	}
	return fmt.Sprintf("Host:  %d x %s, %.0f GB, Linux %s, %s\nPeers: %s", m.CPUs, m.CPU, float64(m.Memory)/1e9, m.Kernel, m.Go, strings.Join(peers, ", "))
}
