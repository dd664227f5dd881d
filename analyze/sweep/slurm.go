package sweep

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/loadtape/loadtape/schema"
)

// Slurm runs a plan's shards as a job array.
type Slurm struct {
	// Program is the path of loadtape, and Dir a folder for the shards' tapes and logs.
	// The nodes must see both under those names.
	Program, Dir string
	// Options are more arguments for sbatch, such as "--time=10".
	Options []string
	// Submitted, if not nil, is told the job's id and its shards.
	Submitted func(job string, shards []int64)
}

// Run submits the shards that lack a trial, waits for them and merges them into tape.
// If some are still lacking it says which, and calling it again submits only those.
// If ctx ends, the job is cancelled.
func (s Slurm) Run(ctx context.Context, plan *Plan, tape *schema.Tape) error {
	if err := plan.Save(tape, nil); err != nil {
		return err
	}
	missing, err := s.collect(ctx, plan, tape)
	if err != nil || len(missing) == 0 {
		return err
	}
	if err := s.prepareShards(plan, tape, missing); err != nil {
		return err
	}
	job, err := s.submit(ctx, plan, missing)
	if err != nil {
		return err
	}
	if s.Submitted != nil {
		s.Submitted(job, missing)
	}
	if err := wait(ctx, job); err != nil {
		_, cancelErr := slurmCommand(context.WithoutCancel(ctx), "", "scancel", job)
		return errors.Join(err, cancelErr)
	}
	if missing, err = s.collect(ctx, plan, tape); err == nil && len(missing) > 0 {
		err = fmt.Errorf("job %s ended with shards missing: %s; their logs are in %s, and the same command submits only those", job, Ranges(missing), s.Dir)
	}
	return err
}

func (s Slurm) path(shard, extension string) string {
	return filepath.Join(s.Dir, "shard-"+shard+extension)
}

// files returns the paths of the shards' tapes and logs.
func (s Slurm) files(extension string) (paths []string) {
	entries, _ := os.ReadDir(s.Dir) // there are none before the first job
	for _, entry := range entries {
		if strings.HasPrefix(entry.Name(), "shard-") && strings.HasSuffix(entry.Name(), extension) {
			paths = append(paths, filepath.Join(s.Dir, entry.Name()))
		}
	}
	return paths
}

// collect merges what the shards have, and returns those that lack a trial. If none does, it clears up.
func (s Slurm) collect(ctx context.Context, plan *Plan, tape *schema.Tape) ([]int64, error) {
	if err := Merge(ctx, tape, s.files(".db")); err != nil {
		return nil, fmt.Errorf("%w; if the shards are those of an older sweep, remove %s", err, s.Dir)
	}
	finished, err := plan.Finished(tape)
	missing := plan.MissingShards(finished)
	if err == nil && len(missing) == 0 {
		for _, path := range append(s.files(""), s.Dir) {
			_ = os.Remove(path) // leftovers do no harm
		}
	}
	return missing, err
}

// prepareShards gives each shard's tape the plan, so that a task needs no other file.
func (s Slurm) prepareShards(plan *Plan, tape *schema.Tape, shards []int64) error {
	finished, err := plan.Finished(tape)
	if err != nil {
		return err
	}
	byShard := make(map[int64][]schema.Trial)
	for _, t := range finished {
		shard := (t.Cell*plan.Trials + t.Trial) % plan.Shards
		byShard[shard] = append(byShard[shard], t)
	}
	if err := os.MkdirAll(s.Dir, 0o777); err != nil {
		return err
	}
	for _, shard := range shards {
		out, err := schema.OpenWritable(s.path(strconv.FormatInt(shard, 10), ".db"))
		if err != nil {
			return err
		}
		if err := errors.Join(plan.Save(out, byShard[shard]), out.Close()); err != nil {
			return err
		}
	}
	return nil
}

func (s Slurm) submit(ctx context.Context, plan *Plan, shards []int64) (job string, err error) {
	const task = `"$SLURM_ARRAY_TASK_ID"`
	script := fmt.Sprintf("#!/bin/sh\nexec %s%s.db --shard %s/%d %s\n", schema.Command(s.Program, "sweep", s.path("", "")), task, task, plan.Shards,
		schema.Command("--name", plan.Name))
	logs := filepath.Join(strings.ReplaceAll(s.Dir, "%", "%%"), "shard-%a.log")
	arguments := append([]string{"--parsable", "--job-name=loadtape", "--array=" + Ranges(shards), "--output=" + logs}, s.Options...)
	out, err := slurmCommand(ctx, script, "sbatch", arguments...)
	job, _, _ = strings.Cut(out, ";")
	return job, err
}

// wait asks less and less often, to spare the controller, and bears with its passing failures.
func wait(ctx context.Context, job string) error {
	const longestPause, mostFailures = 20 * time.Second, 5
	for pause, failures := 500*time.Millisecond, 0; ; pause = min(pause+pause/4, longestPause) {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(pause):
		}
		switch out, err := slurmCommand(ctx, "", "squeue", "--noheader", "--jobs="+job, "--format=%i"); {
		case err == nil && out == "", err != nil && strings.Contains(err.Error(), "Invalid job id"):
			return nil
		case err == nil:
			failures = 0
		case failures == mostFailures:
			return err
		default:
			failures++
		}
	}
}

func slurmCommand(ctx context.Context, input, program string, arguments ...string) (string, error) {
	var complaint bytes.Buffer
	cmd := exec.CommandContext(ctx, program, arguments...)
	cmd.Stdin, cmd.Stderr = strings.NewReader(input), &complaint
	out, err := cmd.Output()
	if errors.Is(err, exec.ErrNotFound) {
		return "", fmt.Errorf("%s is not on PATH: run this where Slurm's commands are, or use --shard", program)
	} else if err != nil {
		return "", fmt.Errorf("%s: %w: %s", program, err, strings.TrimSpace(complaint.String()))
	}
	return strings.TrimSpace(string(out)), nil
}

// Ranges writes ascending numbers as Slurm does: 0-3,7.
func Ranges(numbers []int64) string {
	var parts []string
	for i := 0; i < len(numbers); i++ {
		first := numbers[i]
		for i+1 < len(numbers) && numbers[i+1] == numbers[i]+1 {
			i++
		}
		if parts = append(parts, strconv.FormatInt(first, 10)); numbers[i] > first {
			parts[len(parts)-1] += "-" + strconv.FormatInt(numbers[i], 10)
		}
	}
	return strings.Join(parts, ",")
}
