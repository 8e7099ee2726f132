module github.com/coppice-project/coppice

go 1.26
