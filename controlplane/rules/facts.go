package rules

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"mplslab/controlplane/bandwidth"
	"mplslab/controlplane/internal/route"
)

// Facts are as much of a [State] as a user has given. What they lack is an
// error only if a decision turns on it.
type Facts struct {
	values    map[varID]value
	bandwidth bandwidth.Rate
	links     []float64 // each hop's failure probability
	routers   []string  // of the working path
}

// pathRouters is no variable, but gives those that name a hop's routers.
const pathRouters = "path.routers"

// toGive returns the names under which variables are given.
func (s varSet) toGive() []string {
	if s.has(varHopFailure) {
		s |= 1 << varLinks
	} else if s.has(varLinks) {
		s = s&^(1<<varLinks) | 1<<varPathHops
	}
	if s&(1<<varHopIndex|1<<varHopToEnd) != 0 {
		s |= 1 << varPathHops
	}
	if s.has(varLinks) {
		s &^= pathVars &^ (1 << varLinks)
	}
	names := (s &^ hopVars).names()
	if s&(1<<varHopFrom|1<<varHopTo) != 0 {
		names = append(names, pathRouters)
	}
	return names
}

// Set gives a variable its value from text, as in "load" and "0.3". The value
// of "path.links" is each hop's failure probability, as in "0,0.02,0", and
// that of "path.routers" is the working path, as in "A,B,C,D".
func (f *Facts) Set(name, text string) error {
	givable := append((allVars &^ choiceVars &^ hopVars).names(), pathRouters)
	v, ok := findVariable(name)
	switch {
	case name == pathRouters:
		routers := strings.Split(text, ",")
		if len(routers) < 2 || slices.Contains(routers, "") {
			return fmt.Errorf("%s is two routers or more, such as A,B,C, not %q", name, text)
		}
		f.routers = routers
		return nil
	case !ok:
		return unknownVariable(name, givable)
	case choiceVars.has(v):
		return fmt.Errorf("%s is chosen by the tables and cannot be given; give any of %s", name, strings.Join(givable, ", "))
	case hopVars.has(v):
		return fmt.Errorf("%s differs from hop to hop; give %s, as in path.hops=3, path.links=0,0.02,0 or path.routers=A,B,C,D",
			name, varSet(1 << v).toGive()[0])
	case v == varLinks:
		return f.setLinks(text)
	case v == varBandwidth:
		rate, err := bandwidth.Parse(text)
		if err != nil {
			return err
		}
		f.bandwidth, text = rate, "0"
	}
	x, err := parseValue(v, text)
	if err != nil {
		return err
	}
	if f.values == nil {
		f.values = map[varID]value{}
	}
	f.values[v] = x
	return nil
}

func (f *Facts) setLinks(text string) error {
	var links []float64
	for item := range strings.SplitSeq(strings.Trim(text, "[]"), ",") {
		p, err := parseValue(varHopFailure, strings.TrimSpace(item))
		if err != nil {
			return fmt.Errorf("path.links is each hop's failure probability from 0 to 1, such as 0,0.02,0, not %q", text)
		}
		links = append(links, p.number)
	}
	f.links = links
	return nil
}

func parseValue(v varID, text string) (value, error) {
	number, err := strconv.ParseFloat(text, 64)
	valid, want := err == nil && number >= 0 && number <= math.MaxInt32, "a number from 0 up"
	switch variables[v].kind {
	case router:
		return value{text: text}, nil
	case keyword:
		side, err := parseSide(stageO, text)
		return value{text: side}, err
	case flag:
		b, err := strconv.ParseBool(text)
		number, valid, want = truth(b).number, err == nil, "true or false"
	case ordinal:
		valid, want = valid && number >= 1 && number == math.Trunc(number), "a whole number from 1 up"
	case tally:
		valid, want = valid && number == math.Trunc(number), "a whole number from 0 up"
	case share:
		valid, want = valid && number <= 1, "a share from 0 to 1, such as 0.4"
	default:
	}
	if !valid {
		return value{}, fmt.Errorf("%s is %s, not %q", v, want, text)
	}
	return value{number: number}, nil
}

// Routers returns the routers that the facts name.
func (f *Facts) Routers() []string {
	names := slices.Clone(f.routers)
	for _, v := range []varID{varFrom, varTo} {
		if x, ok := f.values[v]; ok {
			names = append(names, x.text)
		}
	}
	return names
}

// pathHops returns the length of the working path, or 0 if it is not given.
func (f *Facts) pathHops() (int, error) {
	lengths := []int{int(f.values[varPathHops].number), len(f.links), max(len(f.routers)-1, 0)}
	hops := slices.Max(lengths)
	if i := slices.IndexFunc(lengths, func(n int) bool { return n != 0 && n != hops }); i >= 0 {
		names := []string{varPathHops.String(), varLinks.String(), pathRouters}
		return 0, fmt.Errorf("%s makes the path's length %d, and %s makes it %d", names[i], lengths[i], names[slices.Index(lengths, hops)], hops)
	}
	if hops > route.MaxHops {
		return 0, fmt.Errorf("a path has at most %d hops, not %d", route.MaxHops, hops)
	}
	return hops, nil
}

// implied returns the values that are given and those that follow from them.
func (f *Facts) implied(hops int) (map[varID]value, error) {
	values := map[varID]value{}
	if f.routers != nil {
		values[varFrom], values[varTo] = value{text: f.routers[0]}, value{text: f.routers[hops]}
	}
	maps.Copy(values, f.values)
	if f.routers != nil && (values[varFrom].text != f.routers[0] || values[varTo].text != f.routers[hops]) {
		return nil, errors.New("path.routers does not run between from and to")
	}
	hop, hasHop := values[varFaultHop]
	toEnd, hasToEnd := values[varFaultToEnd]
	switch on, ok := values[varFaultOn]; {
	case ok && on.text == "" && (hasHop || hasToEnd):
		return nil, errors.New("an empty fault.on means that there is no fault, so it has no fault.hop or fault.to_end")
	case ok && on.text == "":
		values[varFaultHop], values[varFaultToEnd] = whole(0), whole(0)
	case on.text != "working" || hops == 0 || !hasHop && !hasToEnd:
	case max(hop.number, 1)+toEnd.number > float64(hops), hasHop && hasToEnd && hop.number+toEnd.number != float64(hops):
		return nil, fmt.Errorf("the fault is not on the working path, where fault.hop and fault.to_end add up to %d", hops)
	case hasHop:
		values[varFaultToEnd] = whole(hops - int(hop.number))
	default:
		values[varFaultHop] = whole(hops - int(toEnd.number))
	}
	return values, nil
}

// fill sets up the inputs of an engine. A path of unknown length is given one
// hop, which stands for them all.
func (f *Facts) fill(in *inputs) error {
	hops, err := f.pathHops()
	if err != nil {
		return err
	}
	values, err := f.implied(hops)
	if err != nil {
		return err
	}
	known := choiceVars
	for v := range values {
		known |= 1 << v
	}
	path := make([]Hop, max(hops, 1))
	if hops > 0 {
		known |= 1<<varPathHops | 1<<varLinks | 1<<varHopIndex | 1<<varHopToEnd
	}
	for i, p := range f.links {
		path[i].FailureProbability = p
		known |= pathVars | 1<<varHopFailure
	}
	for i := range len(f.routers) - 1 {
		path[i].From, path[i].To = f.routers[i], f.routers[i+1]
		known |= 1<<varHopFrom | 1<<varHopTo
	}
	in.unknown, in.stated = allVars&^known, values
	in.State = &State{
		From: values[varFrom].text, To: values[varTo].text, Bandwidth: f.bandwidth, Guaranteed: values[varGuaranteed] == truth(true),
		Hops: int(values[varHops].number), Load: values[varLoad].number, Path: path, MeanHops: values[varMeanHops].number,
		Fault: Fault{int(values[varFaultHop].number), int(values[varFaultToEnd].number), values[varFaultOn].text},
	}
	return nil
}
