module github.com/dodag-go/dodag/examples

go 1.26.0

require (
	github.com/dodag-go/dodag v0.0.0
	github.com/plgd-dev/go-coap/v3 v3.8.2
	github.com/stretchr/testify v1.12.1
)

require (
	github.com/dsnet/golib/memfile v1.0.0 // indirect
	github.com/goccy/go-yaml v1.19.2 // indirect
	github.com/pion/dtls/v3 v3.1.15 // indirect
	github.com/pion/logging v0.2.4 // indirect
	github.com/pion/transport/v5 v5.1.4 // indirect
	go.bug.st/serial v1.8.0 // indirect
	go.yaml.in/yaml/v3 v3.0.5 // indirect
	golang.org/x/crypto v0.60.0 // indirect
	golang.org/x/exp v0.0.0-20261014143641-f0251eb4aa3e // indirect
	golang.org/x/net v0.64.0 // indirect
	golang.org/x/sync v0.25.0 // indirect
	golang.org/x/sys v0.50.0 // indirect
	golang.org/x/text v0.44.0 // indirect
	gonum.org/v1/gonum v0.17.0 // indirect
	pgregory.net/rapid v1.3.0 // indirect
)

replace github.com/dodag-go/dodag => ../
