// Package gate is one run. [Settings.Run] reads from top to bottom: it loads the config and
// chooses the site; [Gate.Run] opens the site, gives inject's trials to the method and
// assesses what that found; then the report is written. [Demo] and [Replay] are shorter runs.
//
// It may import config, site, inject, report and fastfi. It knows nothing of ci or flags.
package gate
