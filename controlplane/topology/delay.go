package topology

import (
	"fmt"
	"math"
	"time"
)

// FibreDelay returns the time that light takes over a length of fibre, at 5 µs/km.
func FibreDelay(km float64) time.Duration {
	return time.Duration(math.Round(km * float64(5*time.Microsecond)))
}

const (
	earthRadiusKm = 6371.0088
	// A hop through a geostationary satellite is shorter; a longer link is in metres.
	longestKm = 100_000
)

// point is a longitude and a latitude, or a place in a drawing.
type point struct{ x, y float64 }

func (p point) kmTo(q point) float64 {
	const radians = math.Pi / 180
	sinLat, sinLon := math.Sin((q.y-p.y)*radians/2), math.Sin((q.x-p.x)*radians/2)
	haversine := sinLat*sinLat + math.Cos(p.y*radians)*math.Cos(q.y*radians)*sinLon*sinLon
	return 2 * earthRadiusKm * math.Asin(math.Sqrt(min(haversine, 1)))
}

// located is false for (0, 0) too, which files use for "unknown".
func (n nodeRecord) located() bool { return n.at.given && n.at.value != point{} }

// isDrawing guesses, since neither format says what its coordinates are.
// Pixels leave the range of degrees or are all whole, and automatic layouts
// fill the unit square.
func isDrawing(nodes []nodeRecord) bool {
	// Fewer places than this may well be degrees, rounded by hand.
	const manyPlaces = 6
	places, whole, tiny := 0, true, true
	for _, n := range nodes {
		if !n.located() {
			continue
		}
		x, y := math.Abs(n.at.value.x), math.Abs(n.at.value.y)
		if x > 180 || y > 90 {
			return true
		}
		places++
		whole = whole && x == math.Trunc(x) && y == math.Trunc(y)
		tiny = tiny && x <= 1 && y <= 1
	}
	return places > 0 && tiny || places >= manyPlaces && whole
}

func (r *records) placeNodes(g *Graph) {
	g.Drawing = isDrawing(r.nodes)
	for i, n := range r.nodes {
		if n.located() || g.Drawing && n.at.given {
			g.Nodes[i].X, g.Nodes[i].Y, g.Nodes[i].Located = n.at.value.x, n.at.value.y, true
		}
	}
}

// fillDelays sets the length and the delay of each link from its record in r.links.
func (r *records) fillDelays(g *Graph, fallback *time.Duration) error {
	links, drawing := g.Links, g.Drawing
	var overridden, byLength, byPlace, unknown int
	for i, l := range r.links {
		a, b := r.nodes[links[i].A], r.nodes[links[i].B]
		placed := !drawing && a.located() && b.located()
		if l.km.given && l.km.value <= longestKm {
			links[i].LengthKm = l.km.value
		} else if placed {
			// To the metre, so that the last digits do not depend on the processor.
			links[i].LengthKm = math.Round(a.at.value.kmTo(b.at.value)*1000) / 1000
		}
		switch {
		case l.delay.given:
			links[i].Delay = l.delay.value
		case fallback != nil:
			links[i].Delay = *fallback
			if l.km.given || placed {
				overridden++
			}
		case l.km.value > longestKm:
			return errorAt(l.line, "give lengths in km, or set topology.defaults.delay", "a length of %g km is not plausible", l.km.value)
		case l.km.given:
			links[i].Delay = FibreDelay(l.km.value)
			byLength++
		case placed:
			links[i].Delay = FibreDelay(a.at.value.kmTo(b.at.value))
			byPlace++
		default:
			unknown++
		}
	}

	share := func(n int) string { return fmt.Sprintf("%d of %d links", n, len(links)) }
	if overridden > 0 {
		r.note("The default delay of %v overrides the file's distances on %s.", *fallback, share(overridden))
	}
	if byLength > 0 && drawing {
		r.note("The file's coordinates look like a drawing's, but its lengths are taken as km: they give the delay of %s, at 5 µs/km.", share(byLength))
	} else if byLength > 0 {
		r.note("The delay of %s comes from the file's lengths, taken as km, at 5 µs/km.", share(byLength))
	}
	if byPlace > 0 {
		r.note("The delay of %s comes from the file's coordinates, taken as degrees, at 5 µs/km of great circle.", share(byPlace))
	}
	if unknown > 0 && drawing {
		r.note("The file's coordinates look like a drawing's and not like degrees, so %s have no delay; set topology.defaults.delay to give them one.", share(unknown))
	} else if unknown > 0 {
		r.note("%s have no length or coordinates, and so no delay; set topology.defaults.delay to give them one.", share(unknown))
	}
	return nil
}
