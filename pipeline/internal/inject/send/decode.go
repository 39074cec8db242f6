package send

import (
	"bufio"
	"compress/flate"
	"compress/gzip"
	"compress/zlib"
	"errors"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"

	"github.com/andybalholm/brotli"
	"github.com/klauspost/compress/zstd"

	"github.com/fastfi/fastfi/internal/textfile"
)

// maxCodings bounds the content codings of one body.
const maxCodings = 5

var errTooLarge = fmt.Errorf("%w of %d MiB", textfile.ErrTooLarge, maxBody/textfile.MiB)

var decoders = map[string]func(*bufio.Reader) (io.Reader, error){
	"gzip": gunzip, "x-gzip": gunzip, "deflate": inflate,
	"br": func(r *bufio.Reader) (io.Reader, error) { return brotli.NewReader(r), nil },
	"zstd": func(r *bufio.Reader) (io.Reader, error) {
		// It then starts no goroutine, and needs no closing.
		return zstd.NewReader(r, zstd.WithDecoderConcurrency(1), zstd.WithDecoderLowmem(true), zstd.WithDecoderMaxWindow(16*maxBody))
	},
}

func gunzip(r *bufio.Reader) (io.Reader, error) { return gzip.NewReader(r) }

// inflate takes zlib's format, which the standard asks for, and the bare one that some servers send.
func inflate(r *bufio.Reader) (io.Reader, error) {
	if head, err := r.Peek(2); err == nil && head[0]&0x8f == 8 && (int(head[0])<<8|int(head[1]))%31 == 0 {
		return zlib.NewReader(r)
	}
	return flate.NewReader(r), nil
}

// codings lists a body's content codings in the order of their use, and apart those that
// have no decoder.
func codings(header http.Header) (known, unknown []string) {
	for name := range strings.SplitSeq(strings.ToLower(strings.Join(header.Values("Content-Encoding"), ",")), ",") {
		if name = strings.TrimSpace(name); decoders[name] != nil {
			known = append(known, name)
		} else if name != "" && name != "identity" {
			unknown = append(unknown, name)
		}
	}
	return known, unknown
}

// decode writes a body without its codings as it comes. The size limit holds at every layer.
func decode(to io.Writer, body io.Reader, codings []string) error {
	if len(codings) > maxCodings {
		return fmt.Errorf("it is compressed more than %d times over", maxCodings)
	}
	for _, name := range slices.Backward(codings) {
		coded := bufio.NewReader(&limited{Reader: body})
		_, err := coded.Peek(1)
		if errors.Is(err, io.EOF) { // as the answer to HEAD
			return nil
		} else if err != nil {
			return err
		}
		if body, err = decoders[name](coded); err != nil {
			return err
		}
	}
	_, err := io.Copy(to, &limited{Reader: body})
	return err
}

// limited fails once more than maxBody has been read.
type limited struct {
	io.Reader
	read int
}

func (l *limited) Read(p []byte) (int, error) {
	n, err := l.Reader.Read(p)
	if l.read += n; l.read > maxBody {
		return 0, errTooLarge
	}
	return n, err
}
