package main

import (
	"debug/elf"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"

	"mplslab/emu/result"
	"mplslab/internal/build"
)

// goDefaults overrides a host's own GOFLAGS, which may turn the stamp off.
const goDefaults = "GOFLAGS=-buildvcs=auto"

// optIn skips a test unless its variable is set. After that, a tool that is missing fails it.
func optIn(t *testing.T, variable string, tools ...string) {
	t.Helper()
	if os.Getenv(variable) == "" {
		t.Skipf("set %s=1 to run this", variable)
	}
	t.Setenv("PATH", os.Getenv("PATH")+":/usr/sbin:/sbin")
	for _, tool := range tools {
		if _, err := exec.LookPath(tool); err != nil {
			t.Fatalf("%s is set, so install %s", variable, tool)
		}
	}
}

// place is a directory to run programs in.
type place struct {
	t   *testing.T
	dir string
}

func (p place) try(args ...string) (out, log string, status int) {
	var o, l strings.Builder
	cmd := exec.Command(args[0], args[1:]...)
	cmd.Dir, cmd.Stdout, cmd.Stderr = p.dir, &o, &l
	status = exitStatus(cmd.Run())
	return strings.TrimSpace(o.String()), l.String(), status
}

func (p place) run(args ...string) string {
	p.t.Helper()
	out, log, status := p.try(args...)
	if status != 0 {
		p.t.Fatalf("%q: the exit status is %d:\n%s\n%s", args, status, out, log)
	}
	return out
}

func (p place) path(name string) string { return filepath.Join(p.dir, name) }

func (p place) read(name string) string {
	text, _ := os.ReadFile(p.path(name)) // one that is not there yet is empty
	return string(text)
}

func (p place) write(name, text string) {
	p.t.Helper()
	if err := os.WriteFile(p.path(name), []byte(text), 0o644); err != nil {
		p.t.Fatal(err)
	}
}

func (p place) only(pattern string) string {
	p.t.Helper()
	found := must(filepath.Glob(p.path(pattern)))
	if len(found) != 1 {
		p.t.Fatalf("%s matches %q, want one file", pattern, found)
	}
	return found[0]
}

func (p place) version(program ...string) (info build.Info) {
	p.t.Helper()
	if err := json.Unmarshal([]byte(p.run(append(program, "version", "--json")...)), &info); err != nil {
		p.t.Fatal(err)
	}
	return info
}

// wantBuiltHere checks that a program names this clone's commit.
func (p place) wantBuiltHere(modified bool, program ...string) {
	p.t.Helper()
	info, commit := p.version(program...), p.run("git", "rev-parse", "HEAD")
	if info.Commit != commit || info.Modified == nil || *info.Modified != modified || strings.HasSuffix(info.Version, "+dirty") != modified {
		p.t.Errorf("%q says %s; want commit %s, modified %v", program, versionText(info), commit, modified)
	}
}

// clone has what is committed, outside the checkout.
func clone(t *testing.T) place {
	t.Helper()
	p := place{t, t.TempDir()}
	p.run("git", "clone", "--quiet", "file://"+must(filepath.Abs("../..")), ".")
	return p
}

func TestRelease(t *testing.T) {
	optIn(t, "MPLSLAB_RELEASE", "git", "dpkg-deb", "lintian", "man", "zsh", "fish", "qemu-aarch64", "qemu-x86_64")
	first, second := clone(t), clone(t)
	first.run("scripts/release")
	second.run("sh", "-c", "umask 077; TZ=Asia/Tokyo GOAMD64=v3 GOFLAGS=-tags=other scripts/release")
	dist := place{t, first.only("dist/*")}
	if a, b := dist.read("SHA256SUMS"), (place{t, second.only("dist/*")}).read("SHA256SUMS"); a != b || strings.Count(a, "\n") != 4 {
		t.Errorf("want the same four files from two releases, got\n%s\n%s", a, b)
	}
	dist.run("sha256sum", "--check", "SHA256SUMS")
	if changes := first.run("git", "status", "--porcelain"); changes != "" {
		t.Errorf("a release changes the tree:\n%s", changes)
	}

	for arch, qemu := range map[string]string{"amd64": "qemu-x86_64", "arm64": "qemu-aarch64"} {
		// The project has no notice to give.
		dist.run("lintian", "--fail-on", "error,warning", "--suppress-tags", "copyright-without-copyright-notice", dist.only("*_"+arch+".deb"))
		prefix := place{t, t.TempDir()}
		prefix.run("tar", "--strip-components=1", "-xf", dist.only("*-"+arch+".tar.gz"))
		checkPrefix(prefix)
		program := prefix.path("bin/mplslab")
		first.wantBuiltHere(false, qemu, program)
		if got := first.version(qemu, program).Platform; got != "linux/"+arch {
			t.Errorf("the binary for %s is for %s", arch, got)
		}
		prefix.run(qemu, program, "study", "cost239", "--set", "study.requests=500")
	}

	first.write("notes.txt", "not committed")
	if _, log, status := first.try("scripts/release"); status == 0 || !strings.Contains(log, "notes.txt") {
		t.Errorf("a tree with changes gives status %d and %q", status, log)
	}
	first.write("README.md", "changed")
	first.run("scripts/release", "--dirty")
	prefix := place{t, t.TempDir()}
	prefix.run("tar", "--strip-components=1", "-xf", first.only("dist/*+dirty/*-"+runtime.GOARCH+".tar.gz"))
	first.wantBuiltHere(true, prefix.path("bin/mplslab"))
	if prefix.read("share/doc/mplslab/README.md") != "changed" {
		t.Error("--dirty leaves a change out")
	}
}

// checkPrefix checks an unpacked archive.
func checkPrefix(p place) {
	p.t.Helper()
	binary := must(elf.Open(p.path("bin/mplslab")))
	defer binary.Close()
	if slices.ContainsFunc(binary.Progs, func(prog *elf.Prog) bool { return prog.Type == elf.PT_INTERP }) {
		p.t.Error("the binary is not static")
	}
	for line := range strings.Lines(p.run("go", "version", "-m", "bin/mplslab")) {
		if f := strings.Fields(line); f[0] == "dep" {
			p.run("ls", "share/doc/mplslab/licences/"+f[1]+"@"+f[2])
		}
	}
	for page, want := range map[string]string{"mplslab": "mplslab run LAB", "mplslab-slurm": "--again DIR"} {
		if out, log, _ := p.try("man", "--warnings", "-l", "share/man/man1/"+page+".1.gz"); log != "" || !strings.Contains(out, want) {
			p.t.Errorf("man %s lacks %q, or warns: %s", page, want, log)
		}
	}
	p.run("bin/mplslab-slurm", "--help")
	p.run("bash", "-c", "source share/bash-completion/completions/mplslab && complete -p mplslab")
	p.run("zsh", "-fc", "fpath+=(share/zsh/site-functions); autoload compinit; compinit -uD; [[ -n $_comps[mplslab] ]]")
	p.run("fish", "--no-config", "--no-execute", "share/fish/vendor_completions.d/mplslab.fish")
}

func TestReleaseClaimsNoCommitOfACopy(t *testing.T) {
	optIn(t, "MPLSLAB_RELEASE", "git")
	outer := place{t, t.TempDir()}
	outer.run("git", "-C", clone(t).dir, "checkout-index", "--all", "--prefix="+outer.dir+"/copy/")
	check := func(where string) {
		outer.run("env", goDefaults, "CGO_ENABLED=0", "go", "-C", "copy", "build", "-trimpath", "-o", "../mplslab", "./cmd/mplslab")
		if info := outer.version("./mplslab"); info.Version != "(devel)" || info.Commit != "" || info.Modified != nil {
			t.Errorf("a copy %s says %s", where, versionText(info))
		}
	}
	check("with no repository")
	outer.run("git", "init", "--quiet")
	outer.run("git", "add", "copy")
	outer.run("git", "-c", "user.name=test", "-c", "user.email=test@mplslab.invalid", "commit", "--quiet", "--message=Another project")
	check("inside another repository")
}

func TestInstalled(t *testing.T) {
	optIn(t, "MPLSLAB_INSTALL", "git", "dpkg", "setpriv")
	if os.Geteuid() != 0 {
		t.Fatal("this installs a package, so run it as root")
	}
	t.Run("deb", func(t *testing.T) {
		source := clone(t)
		if _, _, status := source.try("dpkg", "--status", "mplslab"); status == 0 {
			t.Fatal("mplslab is installed, and this test would remove it")
		}
		source.run("scripts/release")
		t.Cleanup(func() { source.run("dpkg", "--purge", "mplslab") })
		source.run("dpkg", "--install", source.only("dist/*/*_"+runtime.GOARCH+".deb"))
		runInstalled(t, source, "/usr/bin/mplslab")
	})
	t.Run("go", func(t *testing.T) {
		source, bin := clone(t), newUser(t, nobodyID).home
		source.run("env", goDefaults, "GOBIN="+bin, "go", "install", "./cmd/mplslab")
		runInstalled(t, source, bin+"/mplslab")
	})
}

func runInstalled(t *testing.T, source place, program string) {
	t.Helper()
	source.wantBuiltHere(false, program)
	for _, who := range []struct {
		name string
		id   int
	}{{"root", 0}, {"user", nobodyID}} {
		t.Run(who.name, func(t *testing.T) {
			home, id := place{t, newUser(t, who.id).home}, strconv.Itoa(who.id)
			out, log, status := home.try("setpriv", "--reuid", id, "--regid", id, "--clear-groups",
				"env", "-i", "PATH=/usr/bin:/bin", "HOME="+home.dir, "timeout", "300", program, "run", "cost239", "--quiet", "--out", "results")
			t.Logf("\n%s\n%s", out, log)
			var r struct {
				Status  result.Status
				Version string
			}
			if err := json.Unmarshal([]byte(home.read("results/result.json")), &r); err != nil || status != 0 || r.Status != result.Passed {
				t.Errorf("the exit status is %d, and the result is %q (%v)", status, r.Status, err)
			}
			if want := home.version(program).Version; r.Version != want {
				t.Errorf("the result is of version %q, want %q", r.Version, want)
			}
		})
	}
}
