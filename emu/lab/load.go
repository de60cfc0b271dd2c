package lab

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"strings"
	"syscall"

	"mplslab/controlplane/topology"
	"mplslab/emu/internal/disk"
	"mplslab/internal/hint"
	"mplslab/labs"
)

// Load reads a lab. The source is a lab file, a bare topology file or, if no
// file has that name, a built-in lab or a generator such as ring:8. A bare
// topology gets made-up LSPs and a campaign, which [Lab.Notes] states. A saved
// result, or its directory, gives the lab that it holds.
//
// Each override is "key.path=value", as for --set, and they apply in order.
// The error is an [*Error], or several of them joined.
func Load(source string, overrides ...string) (*Lab, error) {
	return new(reader).load(source, overrides)
}

func (r *reader) load(source string, overrides []string) (*Lab, error) {
	data, err := readFile(source)
	if errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.EISDIR) {
		if builtIn, ok := labs.Read(source); ok {
			data, err = builtIn, nil
		} else if r.generated = generatorSource().MatchString(source); r.generated {
			err = nil
		} else if file, found := disk.In(source); found && errors.Is(err, syscall.EISDIR) {
			source = file
			data, err = readFile(file)
		}
	}
	if head, err := findStored(source, data, err); err != nil {
		return nil, err
	} else if head != nil {
		return r.storedLab(source, head, overrides)
	}
	switch at := (place{file: source}); {
	case source == "":
		return nil, place{file: `""`}.error(sourceCure(source), "no lab is named")
	case errors.Is(err, fs.ErrNotExist):
		return nil, at.error(sourceCure(source), "there is no such file or built-in lab")
	case err != nil:
		return nil, at.error("name a lab file or a topology file that can be read", "cannot read it: %v", err)
	}
	return r.parse(source, data, overrides)
}

// Parse is [Load] for the text of a file, which need not exist.
func Parse(file, text string, overrides ...string) (*Lab, error) {
	return parse(file, []byte(text), overrides)
}

func parse(file string, data []byte, overrides []string) (*Lab, error) {
	return new(reader).parse(file, data, overrides)
}

func sourceCure(source string) string {
	if best, ok := nearestFile(source); ok {
		return fmt.Sprintf("did you mean %q?", best)
	}
	if best, ok := hint.Nearest(stem(source), labs.Names()); ok {
		return fmt.Sprintf("did you mean the built-in lab %q?", best)
	}
	return `name a lab file, a topology file, or a built-in lab such as "triangle"; mplslab labs lists them`
}

func nearestFile(path string) (string, bool) {
	dir, base := filepath.Dir(path), filepath.Base(path)
	entries, _ := os.ReadDir(dir) // a folder that cannot be listed has nothing to suggest
	var files []string
	for _, e := range entries {
		if e.IsDir() || e.Name() == base {
			continue
		}
		if stem(e.Name()) == base {
			return filepath.Join(dir, e.Name()), true
		}
		files = append(files, e.Name())
	}
	best, ok := hint.Nearest(base, files)
	return filepath.Join(dir, best), ok
}

func stem(path string) string {
	base := filepath.Base(path)
	return strings.ToValidUTF8(cmp.Or(strings.TrimSuffix(base, filepath.Ext(base)), base), "?")
}

func parseOverrides(args []string) (overrides []override, err error) {
	overrides = make([]override, len(args))
	for i, arg := range args {
		if overrides[i], err = parseOverride(arg); err != nil {
			return nil, err
		}
	}
	return overrides, nil
}

func (r *reader) parse(file string, data []byte, args []string) (*Lab, error) {
	overrides, err := parseOverrides(args)
	if err != nil {
		return nil, err
	}
	r.lab.Name, r.dir = stem(strings.TrimSuffix(strings.TrimSuffix(file, ".gz"), ".bz2")), filepath.Dir(file)
	text, err := r.decode(file, data)
	if err != nil {
		return nil, err
	}
	if r.generated {
		err = r.generatedLab(file, overrides)
	} else if _, bare := topology.Recognise(text); !bare {
		err = r.labFile(file, text, overrides)
	} else {
		err = r.bareTopology(file, text, overrides)
	}
	return r.conclude(err)
}

func (r *reader) conclude(err error) (*Lab, error) {
	if err = cmp.Or(err, r.err()); err != nil {
		return nil, err
	}
	r.noteIdleCampaign()
	r.folder = r.directory(field{})
	l := r.lab // a copy, so that the reader keeps what it read whatever the caller changes
	l.read = r
	return &l, nil
}

func applyAll(root *value, overrides []override) (_ *value, err error) {
	for _, o := range overrides {
		if root, err = o.apply(root); err != nil {
			return nil, err
		}
	}
	return root, nil
}

var labShape = shape{
	what: "the lab",
	keys: []string{
		"version", "name", "description", "topology", "bfd", "timers", "rsvp", "recovery", "router", "bandwidth", "sharing",
		"classes", "rules", "lsps", "probes", "faults", "repeat", "expect", "seed", "tolerance", "dwell", "study", "external",
		"hosts", "commands", "plan", "tune", "interdomain",
	},
}

func (r *reader) labFile(file, text string, overrides []override) error {
	root, err := parseYAML(file, text, true)
	if err != nil {
		return err
	}
	if root.null && len(overrides) == 0 {
		return place{file: file}.error("start from a built-in lab: mplslab labs triangle", "the file is empty")
	}
	if root.kind != mapping && !root.null {
		return root.error("a lab file is a YAML map with a topology key, and "+root.wrap(topology.ErrUnknownFormat, "").Cure+
			`; a header like "from,to" marks a text as a link list`,
			"this is neither a lab file nor a topology file")
	}
	if root, err = applyAll(root, overrides); err != nil {
		return err
	}
	if top, ok := r.open(root); ok {
		r.lab.Seed = r.seed(top.field("seed"))
		r.network(r.required(top, "topology"), nil)
		r.sections(top)
	}
	return nil
}

// open checks the version before the keys, since a later one may have others.
func (r *reader) open(root *value) (object, bool) {
	r.root = root
	f := field{"version", root.get("version")}
	if version := whole(r, f, 1, 0, math.MaxInt32); version != 1 {
		r.report(f.error("this mplslab reads version 1", "version %q is not supported", f.text))
		return object{}, false
	}
	if e := checkSizes(root); e != nil {
		r.report(e)
		return object{}, false
	}
	if r.checkNumberLists(root); len(r.errors) > 0 {
		return object{}, false
	}
	return r.object(root, labShape), true
}

// sections reads all but the topology, each after those that it refers to.
func (r *reader) sections(top object) {
	if r.ases.wanted {
		r.interdomainSections(top)
		return
	}
	if f := top.field("interdomain"); f.given() && r.graphRead {
		r.report(f.error("give each link a relationship, or name an AS-relationship file as topology.file", "the lab has %q, but its links have no relationships", f.key))
	}
	r.readExternal(top.field("external"))
	r.readHosts(top.field("hosts"))
	r.readCommands(top.field("commands"))
	r.controlSections(top)
	r.readStudy(top)
	r.readPlan(r.object(top.fields["plan"], planShape))
	r.readTune(top.field("tune"))
	r.readLSPs(top.field("lsps"))
	r.readFaults(top.field("faults"))
	r.readExpectations(top.field("expect"))
	r.finishQueueing(top)
}

// controlSections reads those that a study's rule set may have its own of, and what they depend on.
func (r *reader) controlSections(top object) {
	r.settings(top)
	r.readPolicy(top)
	r.readClasses(top.field("classes"))
	r.readRules(top.field("rules"))
}
