package realplants

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"time"

	"github.com/ecc-control/ecc/bag"
	"github.com/ecc-control/ecc/internal/measure/identify"
	"github.com/ecc-control/ecc/internal/measure/recording"
	"github.com/ecc-control/ecc/internal/measure/survey"
)

// Survey plays a survey until it has ended or stopped, and writes all topics to a new bag. Each tick is shown to watch, which may be nil.
func (t Trial) Survey(folder string, w World, watch func(*Session, Sample)) (took time.Duration, err error) {
	const longest = 200 * time.Second
	writer, err := bag.Create(folder)
	if err != nil {
		return 0, err
	}
	s, err := t.With("reference.source:=survey").open(writer)
	for ; err == nil && survey.Stage(s.State.Law) != survey.Ended; took += s.Set.Controller.Ticks(1) {
		sample := s.Tick(w)
		if watch != nil {
			watch(s, sample)
		}
		switch {
		case sample.Fault != "":
			err = errors.New(sample.Fault)
		case took > longest:
			err = errors.New("the survey does not end")
		}
	}
	return took, errors.Join(err, writer.Close())
}

// Identify does what ecc identify does with a bag of the trial. It writes a file, and returns the plant with it.
func (t Trial) Identify(ctx context.Context, bagFolder, file string) (Trial, identify.Findings, error) {
	set, err := t.Load()
	if err != nil {
		return Trial{}, nil, err
	}
	of := identify.OfJoints
	if t.IsArm() {
		of = identify.OfArm
	}
	found, err := of(ctx, bagFolder, set, recording.Options{})
	if err == nil {
		err = found.Apply(set)
	}
	if err == nil {
		err = os.WriteFile(file, set.YAML(), 0o600)
	}
	return t.Using(file), found, err
}

// Surveyed plays a survey and identifies it. It returns the plant with the file that results, which it keeps in a folder.
func (t Trial) Surveyed(ctx context.Context, folder string) (Trial, error) {
	recorded := filepath.Join(folder, t.Name+"-survey")
	defer os.RemoveAll(recorded)
	if _, err := t.Survey(recorded, Free, nil); err != nil {
		return Trial{}, err
	}
	surveyed, _, err := t.Identify(ctx, recorded, filepath.Join(folder, t.Name+".yaml"))
	return surveyed, err
}
