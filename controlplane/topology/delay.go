package topology

import (
	"fmt"
	"math"
	"slices"
	"time"
)

// FibreDelay returns the time that light takes over a length of fibre, at 5 µs/km.
func FibreDelay(km float64) time.Duration {
	return time.Duration(math.Round(km * float64(5*time.Microsecond)))
}

const (
	lightKmPerSecond = 299_792.458
	earthRadiusKm    = 6371.0088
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

// coordinateKind is what a file says its coordinates are.
type coordinateKind int

const (
	unstated coordinateKind = iota
	inDegrees
	inPixels
)

// isDrawing has to guess for most files, which do not say what their coordinates are.
// Pixels leave the range of degrees or are all whole, and automatic layouts
// fill the unit square.
func (r *records) isDrawing() bool {
	if r.coordinates == inPixels {
		return true
	}
	// Fewer places than this may well be degrees, rounded by hand.
	const manyPlaces = 6
	places, whole, tiny := 0, true, true
	for _, n := range r.nodes {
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
	return places > 0 && tiny || r.coordinates == unstated && places >= manyPlaces && whole
}

func (r *records) fitsSwapped() bool {
	var x, y float64
	for _, n := range r.nodes {
		x, y = max(x, math.Abs(n.at.value.x)), max(y, math.Abs(n.at.value.y))
	}
	return x <= 90 && y > 90 && y <= 180
}

func (r *records) placeNodes(g *Graph) {
	if g.Drawing = r.isDrawing(); g.Drawing && r.coordinates == inDegrees && r.fitsSwapped() {
		r.note("Some latitudes are beyond ±90 and no longitude is, so the file may have the two the wrong way round; they are not used as degrees.")
	}
	for i, n := range r.nodes {
		if n.located() || g.Drawing && n.at.given {
			g.Nodes[i].X, g.Nodes[i].Y, g.Nodes[i].Located = n.at.value.x, n.at.value.y, true
		}
	}
}

// fillDelays sets the length and the delay of each link from its record in r.links.
func (r *records) fillDelays(g *Graph, fallback *time.Duration) error {
	links, drawing := g.Links, g.Drawing
	var overridden, byLength, byPlace, tooFast int
	var unknown []int
	var known []time.Duration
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
			if l.delay.value > 0 && l.delay.value.Seconds()*lightKmPerSecond < links[i].LengthKm {
				tooFast++
			}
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
			unknown = append(unknown, i)
			continue
		}
		known = append(known, links[i].Delay)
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
		if r.coordinates == unstated && r.listedPlaces {
			r.note(`Each "pos" is taken as longitude and then latitude; if latitude is first, the delays are wrong.`)
		}
	}
	if tooFast > 0 {
		r.note("The file's delay on %s is less than light needs for the distance; it is used as it is.", share(tooFast))
	}
	r.fillUnknownDelays(g, unknown, known)
	return nil
}

// fillUnknownDelays gives a link of unknown length a typical delay: beside links
// that have one, none would pass for a measurement.
func (r *records) fillUnknownDelays(g *Graph, unknown []int, known []time.Duration) {
	const cure = "set topology.defaults.delay to give them one"
	known = slices.DeleteFunc(known, func(d time.Duration) bool { return d == 0 })
	switch {
	case len(unknown) == 0:
	case len(known) > 0:
		slices.Sort(known)
		median := known[(len(known)-1)/2]
		for _, i := range unknown {
			g.Links[i].Delay = median
		}
		first := g.Links[unknown[0]]
		r.note("%d of %d links have no length or coordinates, such as %q to %q, and take the median delay of the others, %v.",
			len(unknown), len(g.Links), g.Nodes[first.A].Name, g.Nodes[first.B].Name, median.Round(time.Microsecond))
	case g.Drawing:
		r.note("The file's coordinates look like a drawing's and not like degrees, so %d of %d links have no delay; %s.", len(unknown), len(g.Links), cure)
	default:
		r.note("%d of %d links have no length or coordinates, and so no delay; %s.", len(unknown), len(g.Links), cure)
	}
}
