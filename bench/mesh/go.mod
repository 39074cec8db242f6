// Its dependencies are FastFI's, through ../go.work.
module github.com/fastfi/fastfi/pipeline/meshbench

go 1.26.0
