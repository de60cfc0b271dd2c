package topology

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"mplslab/controlplane/bandwidth"
)

// Node-link JSON, GraphML and GML leave the names of attributes to the writer.
// All three are read by the names here, of which the first that is present counts.
var (
	nameKeys      = []string{"name", "label"}
	longitudeKeys = []string{"longitude", "lon", "lng", "long"}
	latitudeKeys  = []string{"latitude", "lat"}
	srlgKeys      = []string{"srlg", "srlgs"}
	weightKeys    = []string{"weight", "cost"}
	speedKeys     = []string{"linklabel", "label", "edge label"}

	linkAttributes = []struct {
		keys []string
		read func(r *attributeReader, l *linkRecord, v *datum) error
	}{
		{[]string{"name"}, (*attributeReader).linkName},
		{[]string{"length_km", "distance_km", "dist_km", "km", "dist", "distance", "length"}, (*attributeReader).length},
		{[]string{"delay_ms", "latency_ms", "delay_us", "latency_us", "delay", "latency"}, (*attributeReader).delay},
		{[]string{
			"capacity_mbps", "bandwidth_mbps", "capacity_gbps", "bandwidth_gbps", "capacity_bps", "bandwidth_bps",
			"capacity", "bandwidth", "bw", "linkspeedraw",
		}, (*attributeReader).capacity},
		{[]string{"metric"}, (*attributeReader).metric},
		{[]string{"failure_probability"}, (*attributeReader).failureProbability},
		{srlgKeys, (*attributeReader).srlgs},
		{[]string{"as_relationship"}, (*attributeReader).relationship},
		{[]string{"as_provider"}, (*attributeReader).provider},
	}

	readKeys = map[string]bool{}
)

func init() {
	keys := slices.Concat(nameKeys, longitudeKeys, latitudeKeys, weightKeys, speedKeys, []string{"id", "source", "target", "pos", "x", "y", "as_number"})
	for _, a := range linkAttributes {
		keys = append(keys, a.keys...)
	}
	for _, key := range keys {
		readKeys[key] = true
	}
}

func isRead(key string) bool { return readKeys[strings.ToLower(key)] }

// attributeReader makes records of nodes and links that have free attributes.
type attributeReader struct {
	records
	drawn  []optional[point] // for each node, its x and y
	groups map[string]bool   // ids of nodes that only frame others
	missed missedKeys

	bareDelays, bareCapacities, labelled, junctions int
	unread                                          string // a key that looks like a metric
	undeclared                                      string // a GraphML key with no declaration
}

func parseFlag(v *datum) (bool, error) {
	flag, err := strconv.ParseBool(strings.ToLower(strings.TrimSpace(v.text)))
	if err != nil {
		return false, errorAt(v.line, "write true or false, or 1 or 0", "%q is %q", v.key, v.text)
	}
	return flag, nil
}

func (r *attributeReader) readFlags(graph *datum) (err error) {
	if v := graph.member("directed"); v != nil {
		r.directed, err = parseFlag(v)
	}
	if v := graph.member("multigraph"); v != nil && err == nil {
		r.parallelMeant, err = parseFlag(v)
	}
	return err
}

func (r *attributeReader) addNode(id string, v *datum, group bool) (err error) {
	n := nodeRecord{line: v.line, id: id}
	if name := v.member(nameKeys...); name != nil {
		if n.name, err = idText(name); err != nil {
			return err
		}
	}
	if as := v.member("as_number"); as != nil {
		n.as, _ = parseASN(strings.TrimSpace(as.text)) // a network of routers may use the key in its own way
	}
	x, y := v.member(longitudeKeys...), v.member(latitudeKeys...)
	if x != nil && y != nil {
		r.coordinates = inDegrees
	}
	if pos := v.member("pos"); pos != nil && (x == nil || y == nil) {
		x, y = pos.member(longitudeKeys...), pos.member(latitudeKeys...)
		if pos.kind == kindArray && len(pos.items) >= 2 {
			x, y, r.listedPlaces = pos.items[0], pos.items[1], true
		}
	}
	if n.at, err = pointOf(x, y); err != nil {
		return err
	}
	box := cmp.Or(v.member("graphics"), v)
	// A place in a picture changes no result, so one that cannot be read is only missing.
	drawn, _ := pointOf(box.member("x"), box.member("y"))
	r.nodes, r.drawn = append(r.nodes, n), append(r.drawn, drawn)
	if junction := v.member("hyperedge"); junction != nil && junction.text == "1" {
		r.junctions++
	}
	if group {
		if r.groups == nil {
			r.groups = map[string]bool{}
		}
		r.groups[id] = true
	}
	return nil
}

func pointOf(x, y *datum) (at optional[point], err error) {
	if !x.given() || !y.given() {
		return at, nil
	}
	var p point
	if p.x, err = parseCoordinate(x.text, x.line, "longitude"); err != nil {
		return at, err
	}
	if p.y, err = parseCoordinate(y.text, y.line, "latitude"); err != nil {
		return at, err
	}
	return some(p), nil
}

func (r *attributeReader) addLink(l linkRecord, v *datum) error {
	for _, attribute := range linkAttributes {
		if m := v.member(attribute.keys...); m != nil {
			if err := attribute.read(r, &l, m); err != nil {
				return err
			}
		}
	}
	if label := v.member(speedKeys...); label != nil && l.capacity == 0 {
		if l.capacity = speedOf(label.text); l.capacity > 0 {
			r.labelled++
		}
	}
	if m := v.member(weightKeys...); m != nil && l.metric == 0 {
		r.unread = m.key
	}
	r.missed.find(l, v)
	r.links = append(r.links, l)
	return nil
}

func (*attributeReader) linkName(l *linkRecord, v *datum) (err error) {
	l.name, err = idText(v)
	return err
}

func (*attributeReader) length(l *linkRecord, v *datum) error {
	text := strings.TrimSpace(v.text)
	number := strings.TrimRightFunc(text, unicode.IsLetter)
	size, ok := unitSize(lengthRole, text[len(number):])
	if !ok {
		number, size = text, 1
	}
	n, err := parseAmount(strings.TrimSpace(number), v.line, "length", 1e12)
	l.km = some(n * size)
	return err
}

// unitIn returns what follows the underscore in a key such as delay_ms.
func unitIn(key string) string {
	_, unit, _ := strings.Cut(strings.ToLower(strings.TrimSpace(key)), "_")
	return unit
}

// A longer delay is in some other unit than the one it was read in.
const longestDelay = 10 * time.Second

func (r *attributeReader) delay(l *linkRecord, v *datum) error {
	text, err := withPoint(strings.ToLower(strings.TrimSpace(v.text)), v.line, "delay")
	if err != nil {
		return err
	}
	if n, err := strconv.ParseFloat(text, 64); err == nil && decimal().MatchString(text) {
		text = strconv.FormatFloat(n, 'f', 6, 64) + cmp.Or(unitIn(v.key), "ms")
		if unitIn(v.key) == "" {
			r.bareDelays++
		}
	}
	if number, unit, ok := strings.Cut(text, " "); ok && !strings.ContainsAny(unit, "0123456789") {
		text = number + unit
	}
	d, err := time.ParseDuration(text)
	if err != nil || d < 0 || d > longestDelay {
		return errorAt(v.line, `give a number of milliseconds, or a text like "500us"`, "delay %q is not a duration from 0 to %v", v.text, longestDelay)
	}
	l.delay = some(d)
	return nil
}

func (r *attributeReader) capacity(l *linkRecord, v *datum) error {
	text, err := withPoint(strings.TrimSpace(v.text), v.line, "capacity")
	if err != nil {
		return err
	}
	if decimal().MatchString(text) {
		switch unit := unitIn(v.key); {
		case strings.EqualFold(v.key, "LinkSpeedRaw"):
			text += "bps"
		case unit != "":
			text += unit
		default:
			r.bareCapacities++
		}
	}
	if l.capacity, err = bandwidth.Parse(text); err != nil {
		cause, cure, _ := strings.Cut(err.Error(), "; ")
		return errorAt(v.line, cure, "%s", cause)
	}
	return nil
}

func (*attributeReader) metric(l *linkRecord, v *datum) (err error) {
	l.metric, err = parseMetric(v.text, v.line, "metric")
	return err
}

func parseMetric(text string, line int, what string) (int, error) {
	n, err := parseNumber(text, line, what)
	if err == nil && (n < 1 || n > math.MaxInt32 || n != math.Trunc(n)) {
		return 0, errorAt(line, "give a whole number from 1 to 2147483647", "%s %q is out of range", what, text)
	}
	return int(n), err
}

func (*attributeReader) failureProbability(l *linkRecord, v *datum) (err error) {
	l.failureProbability, err = parseAmount(v.text, v.line, "failure probability", 1)
	return err
}

func (*attributeReader) srlgs(l *linkRecord, v *datum) error {
	// GraphML has no lists, so one may come as JSON in a text.
	if v.kind == kindString && strings.HasPrefix(v.text, "[") {
		if list, err := parseJSON(v.text); err == nil {
			list.moveTo(v.line)
			v = list
		}
	}
	groups := []*datum{v}
	if v.kind == kindArray {
		groups = v.items
	}
	for _, group := range groups {
		name, err := idText(group)
		if err != nil {
			return err
		}
		l.srlgs = append(l.srlgs, name)
	}
	return nil
}

// finish settles what only the whole file can tell, and notes the guesses.
func (r *attributeReader) finish() *records {
	if !slices.ContainsFunc(r.nodes, nodeRecord.located) && slices.ContainsFunc(r.drawn, func(p optional[point]) bool { return p.given }) {
		r.coordinates = inPixels
		for i := range r.nodes {
			r.nodes[i].at = r.drawn[i]
		}
	}
	for _, l := range r.links {
		delete(r.groups, l.from)
		delete(r.groups, l.to)
	}
	r.nodes = slices.DeleteFunc(r.nodes, func(n nodeRecord) bool { return r.groups[n.id] })
	for _, guess := range []struct {
		count int
		note  string
	}{
		{len(r.groups), "Groups (%d in the file) are not routers; the nodes inside them are."},
		{r.junctions, "Junctions of lines (%d in the file, marked hyperedge) are taken as routers."},
		{r.bareDelays, "Delays with no unit (%d in the file) are taken as milliseconds."},
		{r.bareCapacities, "Capacities with no unit (%d in the file) are taken as Mbit/s."},
		{r.labelled, "Links whose label is a speed (%d in the file) take it as their capacity."},
	} {
		if guess.count > 0 {
			r.note(guess.note, guess.count)
		}
	}
	if r.unread != "" {
		r.note(`The links' %q is not read, as it may mean anything; name it "metric" to route by it, or "length" if it is in km.`, r.unread)
	}
	r.missed.note(&r.records)
	if r.undeclared != "" {
		r.note("Data of a key that the file does not declare, such as %q, are not read.", r.undeclared)
	}
	return &r.records
}
