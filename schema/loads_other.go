//go:build !linux

package schema

func adviseHugePages([]int64) {}
