package main

import (
	"fmt"
	"os"
	"path/filepath"
)

// network is a published topology, or a generated one in its place.
type network struct {
	source string // as a command takes it
	key    string // of a lab's topology, that takes the source
	label  string
}

func germany50() (network, error) {
	return published("germany50", "sndlib-native/germany50.txt", "grid:5x10")
}
func kdlNetwork() (network, error) { return published("Kdl", "gml/Kdl.gml", "grid:26x29") }

// published finds a file as the tests do. Other people's networks are not ours to ship.
func published(name, file, standIn string) (network, error) {
	root := os.Getenv("MPLSLAB_CORPUS")
	if root == "" {
		return network{standIn, "generate", fmt.Sprintf("%s (not %s)", standIn, name)}, nil
	}
	path, err := filepath.Abs(filepath.Join(root, "topologies", file))
	if err == nil {
		_, err = os.Stat(path)
	}
	if err != nil {
		return network{}, fmt.Errorf("%w; unset MPLSLAB_CORPUS to have a generated network in place of %s", err, name)
	}
	return network{path, "file", name}, nil
}
