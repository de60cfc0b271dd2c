package record

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"

	"mplslab/emu/internal/disk"
)

const outputDir = "commands"

var (
	outputPattern = regexp.MustCompile(`^\d+-[\w.-]*\.log$`)
	unsafeInName  = regexp.MustCompile(`[^\w.-]+`)
)

// Output saves what the lab's command with an index printed, in a trial if that
// is not 0. It returns the file's path from the run's directory, if there is one.
func (r *Recorder) Output(command int, name string, trial int, text []byte) (string, error) {
	if !r.writing {
		return "", nil
	}
	stem := fmt.Sprintf("%d-%.40s", command+1, unsafeInName.ReplaceAllString(name, "_"))
	if trial > 0 {
		stem += fmt.Sprintf("-trial-%d", trial)
	}
	file := filepath.Join(outputDir, stem+".log")
	for n := 2; ; n++ { // a comparison of schemes runs each command again
		if _, err := os.Lstat(filepath.Join(r.dir, file)); err != nil {
			break
		}
		file = filepath.Join(outputDir, fmt.Sprintf("%s-%d.log", stem, n))
	}
	dir := filepath.Join(r.dir, outputDir)
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return "", disk.Failure(dir, err)
	}
	if err := disk.Replace(dir, nil, disk.File{Name: filepath.Base(file), Data: text}); err != nil {
		return "", err
	}
	return file, nil
}
