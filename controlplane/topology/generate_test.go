package topology

import (
	"math"
	"reflect"
	"strings"
	"testing"
	"time"
)

func TestRegularNetworks(t *testing.T) {
	must := func(g *Graph, err error) *Graph {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return g
	}
	for want, g := range map[string]*Graph{
		"R1-R2 R2-R3 R3-R4 R4-R1":                                               must(Ring(4)),
		"A1-A2 A1-B1 A2-A3 A2-B2 A3-B3 B1-B2 B2-B3":                             must(Ladder(3)),
		"R1C1-R1C2 R1C1-R2C1 R1C2-R2C2 R2C1-R2C2 R2C1-R3C1 R2C2-R3C2 R3C1-R3C2": must(Grid(3, 2)),
	} {
		var links []string
		for id, l := range g.Links {
			links = append(links, strings.Join(g.Names(Path{LinkID(id).Forward()}), "-"))
			a, b := g.Nodes[l.A], g.Nodes[l.B]
			if drawn := math.Hypot(a.X-b.X, a.Y-b.Y); l.Delay != time.Millisecond || math.Abs(drawn-l.LengthKm) > 2 {
				t.Errorf("%s has %v and %g km, and is drawn %g long", links[id], l.Delay, l.LengthKm, drawn)
			}
		}
		if got := strings.Join(links, " "); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestWaxmanDefaultsGiveAConnectedNetwork(t *testing.T) {
	for n, seeds := range map[int]uint64{2: 200, 3: 200, 5: 200, 8: 200, 12: 200, 20: 200, 50: 100, 200: 10, 2000: 1} {
		for seed := range seeds {
			g, err := Waxman{Routers: n}.Draw(seed)
			if err != nil || len(g.Nodes) != n || len(g.Components()) != 1 {
				t.Fatalf("%d routers, seed %d: %v", n, seed, err)
			}
			if degree, want := 2*float64(len(g.Links))/float64(n), 1+math.Log(float64(n)); n >= 200 && math.Abs(degree/want-1) > 0.2 {
				t.Errorf("%d routers, seed %d: the mean degree is %.2f, want about %.2f", n, seed, degree, want)
			}
		}
	}
}

// The network is so dense that redrawing biases nothing.
func TestWaxmanLinksByDistance(t *testing.T) {
	w := Waxman{Routers: 300, Alpha: 0.6, Beta: 0.3}
	g, err := w.Draw(7)
	if err != nil {
		t.Fatal(err)
	}
	const band = 500 // km
	km := func(a, b Node) float64 { return math.Hypot(a.X-b.X, a.Y-b.Y) }
	var want, got [6]float64
	for i, a := range g.Nodes {
		for _, b := range g.Nodes[:i] {
			if km(a, b) == 0 {
				t.Fatalf("%s and %s are in one place", a.Name, b.Name)
			}
			want[int(km(a, b)/band)] += 0.6 * math.Exp(-km(a, b)/(0.3*2828.4))
		}
	}
	for _, l := range g.Links {
		d := km(g.Nodes[l.A], g.Nodes[l.B])
		if got[int(d/band)]++; math.Abs(float64(l.Delay)-5000*d) > 5 {
			t.Fatalf("a link of %g km has %v", d, l.Delay)
		}
	}
	for i := range want {
		if math.Abs(got[i]-want[i]) > 4*math.Sqrt(want[i])+1 {
			t.Errorf("%g links from %d km, want about %.0f", got[i], i*band, want[i])
		}
	}
	again, _ := w.Draw(7)
	other, _ := w.Draw(8)
	if !reflect.DeepEqual(g, again) || reflect.DeepEqual(g, other) {
		t.Error("the network does not go by its seed")
	}
}

func TestGeneratorsRefuse(t *testing.T) {
	errorOf := func(_ *Graph, err error) error { return err }
	for want, err := range map[string]error{
		"cannot have 2 routers; give 3 to":  errorOf(Ring(2)),
		"cannot have 10001 routers":         errorOf(Ring(10001)),
		"cannot have 1 rungs":               errorOf(Ladder(1)),
		"cannot be 1 by 1":                  errorOf(Grid(1, 1)),
		"cannot be 3 by 0":                  errorOf(Grid(3, 0)),
		"by 4; give rows":                   errorOf(Grid(math.MaxInt/2+2, 4)),
		"cannot have 2001 routers":          errorOf(Waxman{Routers: 2001}.Draw(1)),
		"alpha NaN":                         errorOf(Waxman{Routers: 9, Alpha: math.NaN()}.Draw(1)),
		"was connected; raise alpha":        errorOf(Waxman{Routers: 2000, Alpha: 0.001}.Draw(1)),
		"more than 100000 links; lower alp": errorOf(Waxman{Routers: 2000, Alpha: 1, Beta: 9}.Draw(1)),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}
