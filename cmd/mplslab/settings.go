package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/pflag"
	"github.com/spf13/viper"
)

// settings are the flags that can also come from a variable such as
// MPLSLAB_QUIET, or from the user's file.
var settings = []string{"json", "quiet", "realtime", "seed", "out", "pcap"}

// applySettings fills in the flags that the command line leaves out.
func applySettings(flags *pflag.FlagSet) error {
	v := viper.New()
	v.SetEnvPrefix("mplslab")
	v.AutomaticEnv()
	if dir, err := os.UserConfigDir(); err == nil {
		v.SetConfigFile(filepath.Join(dir, "mplslab", "config.yaml"))
		// Under sudo or setpriv, HOME may be another user's.
		if err := v.ReadInConfig(); err != nil && !errors.Is(err, fs.ErrNotExist) && !errors.Is(err, fs.ErrPermission) {
			return fmt.Errorf("%s: %w", v.ConfigFileUsed(), err)
		}
	}
	for _, key := range v.AllKeys() {
		if !slices.Contains(settings, key) {
			return fmt.Errorf("%s: unknown setting %q; use %s", v.ConfigFileUsed(), key, strings.Join(settings, ", "))
		}
	}
	for _, name := range settings {
		if f := flags.Lookup(name); f == nil || f.Changed || !v.IsSet(name) {
			continue
		}
		if err := flags.Set(name, v.GetString(name)); err != nil {
			return fmt.Errorf("MPLSLAB_%s, or %s in %s: %w", strings.ToUpper(name), name, v.ConfigFileUsed(), err)
		}
	}
	return nil
}
