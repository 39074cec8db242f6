// Package artifact uploads workflow artifacts. GitHub has no public API for that, so this
// speaks the protocol of actions/upload-artifact v4.
package artifact

import (
	"archive/zip"
	"bytes"
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
)

const blockSize = 8 << 20

// File is one entry of an artifact.
type File struct {
	Name    string
	Content []byte
}

// Upload stores the files as an artifact of this run. It reports whether that replaced
// one of the same name.
func (s *Service) Upload(ctx context.Context, name string, files ...File) (replaced bool, err error) {
	archive, err := pack(files)
	if err != nil {
		return false, err
	}
	create := request{jobIDs: s.job, Name: name, Version: 4}
	created, err := s.call(ctx, "CreateArtifact", create)
	if refused, ok := errors.AsType[refusal](err); ok && refused.status == http.StatusConflict {
		if replaced, err = true, s.remove(ctx, name); err == nil {
			created, err = s.call(ctx, "CreateArtifact", create)
		}
	}
	if err != nil {
		return false, err
	}
	if err := s.putBlocks(ctx, cmp.Or(created.URLSnake, created.URLCamel), archive); err != nil {
		return false, fmt.Errorf("sending the archive: %w", err)
	}
	_, err = s.call(ctx, "FinalizeArtifact", request{
		jobIDs: s.job, Name: name, Size: fmt.Sprint(len(archive)), Hash: fmt.Sprintf("sha256:%x", sha256.Sum256(archive)),
	})
	return replaced, err
}

func pack(files []File) ([]byte, error) {
	var archive bytes.Buffer
	writer := zip.NewWriter(&archive)
	for _, file := range files {
		entry, err := writer.Create(file.Name)
		if err != nil {
			return nil, err
		}
		if _, err := entry.Write(file.Content); err != nil {
			return nil, err
		}
	}
	err := writer.Close()
	return archive.Bytes(), err
}

// remove deletes the run's artifacts of a name, whichever job made them.
func (s *Service) remove(ctx context.Context, name string) error {
	list, err := s.call(ctx, "ListArtifacts", request{jobIDs: s.job, NameFilter: name})
	for i := 0; i < len(list.Artifacts) && err == nil; i++ {
		a := list.Artifacts[i]
		_, err = s.call(ctx, "DeleteArtifact", request{jobIDs: jobIDs{cmp.Or(a.Run, a.RunCamel), cmp.Or(a.Job, a.JobCamel)}, Name: name})
	}
	return err
}

// putBlocks uploads as a block blob. One plain PUT would do for Azure, but act drops it.
func (s *Service) putBlocks(ctx context.Context, signed string, archive []byte) error {
	separator := "?"
	if strings.Contains(signed, "?") {
		separator = "&"
	}
	put := func(query string, body []byte) error {
		return s.retry(ctx, func() error {
			status, _, err := s.send(ctx, http.MethodPut, signed+separator+query, http.Header{}, body)
			if err == nil && status != http.StatusCreated {
				return refusal{status: status}
			}
			return err
		})
	}
	list := `<?xml version="1.0" encoding="utf-8"?><BlockList>`
	for i, block := range slices.Collect(slices.Chunk(archive, blockSize)) {
		id := base64.StdEncoding.EncodeToString(fmt.Appendf(nil, "block-%06d", i))
		if err := put("comp=block&blockid="+url.QueryEscape(id), block); err != nil {
			return err
		}
		list += "<Latest>" + id + "</Latest>"
	}
	return put("comp=blocklist", []byte(list+"</BlockList>"))
}
