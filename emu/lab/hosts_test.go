package lab

import (
	"net/netip"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"
)

// withHosts has its second host on line 8.
func withHosts(second string) string {
	return base + "hosts:\n  - {name: h1, at: Oslo, address: 10.0.0.2/24}\n  - {name: h2, " + second + "}\n"
}

var bothHosts = withHosts("at: Rome, address: 10.0.1.2/24")

func TestHostAndCommandErrors(t *testing.T) {
	address := func(text string) string { return withHosts("at: Rome, address: '" + text + "'") }
	carries := func(text string) string {
		return bothHosts + "lsps: [{name: l, from: Oslo, to: Rome, carries: " + text + "}]"
	}
	command := func(keys string) string { return bothHosts + "commands: [{" + keys + "}]" }
	for _, c := range []struct {
		text string
		line int
		want string
	}{
		{address("10.0.1.2"), 8, "no prefix length"},
		{address("10.0.1/24"), 8, "not an IPv4 address"},
		{address("2001:db8::2/64"), 8, "IPv6"},
		{address("10.0.1.1/24"), 8, "the gateway's; use another, such as 10.0.1.2/24"},
		{address("10.0.1.0/24"), 8, "subnet's own"},
		{address("10.0.1.255/24"), 8, "broadcast"},
		{address("10.0.1.2/31"), 8, "no room"},
		{address("198.19.7.2/24"), 8, "routers and links"},
		{address("198.51.100.2/8"), 8, "routers and links"},
		{address("240.0.0.2/24"), 8, "return addresses"},
		{address("127.0.0.2/24"), 8, "loopback"},
		{address("10.0.0.2/24"), 8, "both have"},
		{address("10.0.0.3/24"), 8, `is at "Oslo" already`},
		{address("10.0.7.2/16"), 8, "overlaps 10.0.0.0/24"},
		{withHosts("at: Rom, address: 10.0.1.2/24"), 8, `did you mean "Rome"`},
		{withHosts("at: Rome, address: 10.0.1.2/24, mtu: 100"), 8, "from 576 to 9000"},
		{withHosts("at: Rome"), 8, `no "address"`},
		{bothHosts + "external: [Rome]", 8, "is external"},
		{strings.Replace(bothHosts, "h2", "Bern", 1), 8, "a router is named"},
		{strings.Replace(bothHosts, "h2", "h1", 1), 8, "defined twice"},
		{carries("{prefixes: 10.0.0.0/24}"), 9, "no host at the egress"},
		{carries("{prefixes: [0.0.0.0/0]}"), 9, "wider"},
		{carries("{prefixes: [10.0.1.2/24]}"), 9, "10.0.1.2/32"},
		{carries("{dscp: [64]}"), 9, "from 0 to 63"},
		{command("in: h1, run: ping -c 1 x"), 9, "no shell"},
		{command("in: h1, run: []"), 9, "no program"},
		{command("in: h1, run: ['']"), 9, "is empty"},
		{command("in: h1, run: [a, [b]]"), 9, "an argument is a list"},
		{command("in: Oslo, run: [a]"), 9, "own routers"},
		{command("in: h3, run: [a]"), 9, "unknown host"},
		{command("in: h1, run: [a], env: [A=b]"), 9, "not a map"},
		{command("in: h1, run: [a], env: {A=b: c}"), 9, "variable's name"},
		{command("in: h1, run: [a], during: trials"), 9, `did you mean "trial"`},
	} {
		_, err := parse("lab.yaml", []byte(c.text), nil)
		if all := flatten(err); len(all) != 1 || all[0].Line != c.line || all[0].Cure == "" || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v\nwant %q on line %d of\n%s", err, c.want, c.line, c.text)
		}
	}
}

func TestHostsAndCommandsAsWritten(t *testing.T) {
	text := withHosts("at: Oslo, address: 10.0.0.3/24, mtu: 9000") + `commands:
  - {in: h2, run: [./bin/server, 010, 1.50, no, ""], env: {Path: 0x10}, dir: work, ready: Listening}
  - {name: client, in: h1, run: [ping], during: trial}
`
	l, err := parse("/labs/lab.yaml", []byte(text), []string{"topology.defaults.mtu=1508", "topology.links.1.mtu=1600"})
	if err != nil {
		t.Fatal(err)
	}
	hosts := []Host{{"h1", 0, netip.MustParsePrefix("10.0.0.2/24"), 1500}, {"h2", 0, netip.MustParsePrefix("10.0.0.3/24"), 9000}}
	commands := []Command{{
		Name: "server", In: "h2", Args: []string{"./bin/server", "010", "1.50", "no", ""}, Env: []string{"Path=0x10"}, Dir: filepath.Join("/labs", "work"),
		During: DuringLab, Ready: "Listening", Stop: Terminate, Timeout: 30 * time.Second,
	}, {
		Name: "client", In: "h1", Args: []string{"ping"}, Dir: "/labs", During: DuringTrial, Lead: 100 * time.Millisecond, Stop: Wait, Timeout: 30 * time.Second,
	}}
	if !reflect.DeepEqual(l.Hosts, hosts) || !reflect.DeepEqual(l.Commands, commands) || l.Graph.Links[0].MTU != 1508 || l.Graph.Links[1].MTU != 1600 {
		t.Errorf("%+v\n%+v\n%+v", l.Hosts, l.Commands, l.Graph.Links)
	}
}
