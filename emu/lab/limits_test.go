package lab

import (
	"fmt"
	"os"
	"runtime"
	"strconv"
	"strings"
	"testing"
)

// numbered repeats a text, with a count from 0 for $i and the next number for $j.
func numbered(n int, format string) string {
	var out strings.Builder
	for i := range n {
		out.WriteString(strings.NewReplacer("$i", strconv.Itoa(i), "$j", strconv.Itoa(i+1)).Replace(format))
	}
	return out.String()
}

func TestLimitsOnText(t *testing.T) {
	long := strings.Repeat("x", maxValueBytes)
	for want, text := range map[string]string{
		"larger than the 16 MiB":   base + strings.Repeat(" ", maxLabBytes),
		"more than 2000000 commas": base + "lsps: [" + strings.Repeat("a,", maxMarks) + "]",
		"more than 4194304 commas": `{"nodes": [` + strings.Repeat("1,", maxFileMarks),
		"more than 64 deep":        base + "lsps: " + strings.Repeat("[", maxDepth) + strings.Repeat("]", maxDepth),
		"nested more than":         base + "lsps: " + strings.Repeat("[", 20_000),
		"shorten it to 256 KiB":    base + "description: x" + long,
		"expands to more than":     base + "description: &d " + long + "\nlsps: [" + strings.Repeat("*d, ", 1024) + "]",
		"is not a duration":        base + "tolerance: " + long,
		"has 4097 bytes":           base + "name: " + long[:maxNameBytes+1],
		"has 1025 bytes":           base + "    - {a: Oslo, b: " + long[:maxRouterBytes+1] + "}",
		"a link has 257 SRLGs":     base + "    - {a: Oslo, b: X, srlg: [" + numbered(maxLinkSRLGs+1, "s$i, ") + "]}",
		"has 16386 routers":        "topology:\n  links:\n" + numbered(maxRouters/2+1, "  - {a: a$i, b: b$i}\n"),
		"keep it to 4096":          withRow("{then: {}, when: " + strings.Repeat("not ", 1024) + "guaranteed}"),
		"brackets more than 32":    withRow("{then: {}, when: " + strings.Repeat("(", 33) + "guaranteed" + strings.Repeat(")", 33) + "}"),
		"it is larger than 64 MiB": gzipped(strings.Repeat("\n", maxFileBytes+1)),
	} {
		refused(t, text, -1, want)
	}
	mustParse(t, base+"    - {a: Oslo, b: "+long[:maxRouterBytes]+"}\nname: "+long[:maxNameBytes]+"\ndescription: "+long)
	mustParse(t, withRow("{then: {}, when: "+strings.Repeat("(", 32)+"guaranteed"+strings.Repeat(")", 32)+"}"))
	refused(t, base, 0, "more than 1024 steps", strings.Repeat("a.", 60_000)+"a=1")
	refused(t, base, 0, "more than 64 deep", "lsps="+strings.Repeat("[", 60_000))
	if _, err := Load("/dev/zero"); err == nil || !strings.Contains(err.Error(), "larger than 64 MiB") {
		t.Errorf("/dev/zero: %v", err)
	}
}

func TestLimitsOnLists(t *testing.T) {
	for key, limit := range listLimits {
		// The items are counted over all the lists, wherever they are.
		text := fmt.Sprintf("a: {%s: [%s]}\nb: {%[1]s: [", key, strings.Repeat("x,", limit.most-1))
		refused(t, text+"x, x]}", 2, fmt.Sprintf("too many %s; use at most %d", limit.what, limit.most))
		if root, err := parseYAML("lab.yaml", text+"x]}", true); err != nil || checkSizes(root) != nil {
			t.Errorf("%d %s are refused", limit.most, limit.what)
		}
	}
}

func TestTheManualHasTheLimits(t *testing.T) {
	page, err := os.ReadFile("../../docs/limits.md")
	if err != nil {
		t.Fatal(err)
	}
	limits := map[string]int{
		"Any file": maxFileBytes >> 20, "A lab file": maxLabBytes >> 20, "Marks in any file": maxFileMarks, "Marks in a lab file": maxMarks, "Sets of LSPs": maxLSPSets, "Nesting": maxDepth, "Values": maxValues,
		"One value": maxValueBytes >> 10, "Steps": maxPathSteps, "Routers": maxRouters, "Links": maxLinks, "LSPs": maxLSPs, "Hosts": maxHosts,
		"Commands": maxCommands, "A router's name": maxRouterBytes, "Any other name": maxNameBytes, "SRLGs": maxLinkSRLGs, "Background load": maxCrossings,
	}
	for _, limit := range listLimits {
		limits[limit.what] = limit.most
	}
	rows := strings.Split(strings.ToLower(strings.NewReplacer(",", "", "`", "").Replace(string(page))), "\n| ")
	for what, most := range limits {
		found := false
		for _, row := range rows {
			name, figure, _ := strings.Cut(row, " | ")
			found = found || strings.HasPrefix(name, strings.ToLower(what)) && strings.HasPrefix(figure, strconv.Itoa(most)+" ")
		}
		if !found {
			t.Errorf("docs/limits.md has no row for %s with %d", what, most)
		}
	}
}

// largeLab is a chain of links, with an LSP and a fault for each.
func largeLab(n int) string {
	return "topology:\n  links:\n" + numbered(n, "  - {a: r$i, b: r$j, delay: 1ms, srlg: s$i}\n") +
		"lsps:\n" + numbered(n, "- {name: l$i, from: r$i, to: r$j, bandwidth: 1M, load: 1k}\n") +
		"faults:\n" + numbered(n/2, "- together: [{srlg: s$i}, {end: l$i}]\n") + "expect:\n" + numbered(n, "- {lsp: l$i, max: 1s}\n")
}

// Memory, unlike time, is the same on a busy host.
func TestALargeLabLoadsInLinearMemory(t *testing.T) {
	allocated := func(n int) float64 {
		text := largeLab(n)
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		same(t, "LSPs", len(mustParse(t, text).LSPs), n)
		runtime.ReadMemStats(&after)
		return float64(after.TotalAlloc - before.TotalAlloc)
	}
	if small, large := allocated(1000), allocated(10_000); large > 15*small {
		t.Errorf("ten times the lab takes %.1f times the memory", large/small)
	}
}

func BenchmarkLoad(b *testing.B) {
	for _, n := range []int{1000, 4000, 16000} {
		text := largeLab(n)
		b.Run(strconv.Itoa(n), func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				if _, err := Parse("lab.yaml", text); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
