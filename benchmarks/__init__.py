"""Each figure beside its baseline, measured in the same run. See docs/performance.md."""
