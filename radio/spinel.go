package radio

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/dodag-go/dodag/internal/serial/spinel"
	"github.com/dodag-go/dodag/link"
	"github.com/dodag-go/dodag/mac802154"
)

const (
	// rcpSensitivity stands in, in dBm, for an RCP that does not tell its own.
	rcpSensitivity = -100
	// rcpBackoffs is macMaxCSMABackoffs of IEEE 802.15.4.
	rcpBackoffs = 4
	// noShortAddr is the short address of a device that has none.
	noShortAddr = 0xfffe
)

// rcp drives an OpenThread radio co-processor. It never resets one, as a USB
// dongle then leaves the bus. Retries are left to the node's MAC, because an RCP
// does not say how many it made.
type rcp struct {
	*session
	decoder spinel.Decoder
	channel uint8

	tid    uint8
	answer *spinel.Message // to tid, once it has come
}

func (r *rcp) feed(data []byte) { r.noise(r.decoder.Feed(data, r.handle)) }

func (r *rcp) handle(m spinel.Message) {
	status, _, isStatus := m.Status()
	switch {
	case m.Command != spinel.ValueIs:
	case isStatus && status.IsReset():
		r.restarted()
	case m.TID != 0:
		if m.TID == r.tid && r.answer == nil {
			m.Value = bytes.Clone(m.Value)
			r.answer = &m
		}
	case m.Property == spinel.RawStream:
		if rx, ok := spinel.ParseRx(m.Value); ok {
			r.received(rx.Frame, rx.Signal, rx.Time)
		}
	case m.Property == spinel.DebugStream || m.Property == spinel.LogStream:
		r.text(cString(m.Value))
	}
}

func cString(b []byte) string {
	b, _, _ = bytes.Cut(b, []byte{0})
	return string(bytes.TrimSpace(b))
}

// begin starts a transaction and returns its request.
func (r *rcp) begin(c spinel.Command, p spinel.Property, value []byte) []byte {
	r.tid, r.answer = r.tid%spinel.MaxTID+1, nil
	return spinel.Message{TID: r.tid, Command: c, Property: p, Value: value}.Encode()
}

func (r *rcp) answered() bool { return r.answer != nil }

// call gets or sets a property, which what names, and returns its value.
func (r *rcp) call(ctx context.Context, c spinel.Command, p spinel.Property, what string, value ...byte) ([]byte, error) {
	if err := r.ask(ctx, r.begin(c, p, value), r.answered); err != nil {
		return nil, err
	}
	if status, _, ok := r.answer.Status(); ok && status != spinel.OK {
		return nil, refusal{fmt.Errorf("it refuses %s: %v", what, status)}
	}
	return r.answer.Value, nil
}

// optional gets a property that an RCP need not have.
func (r *rcp) optional(ctx context.Context, p spinel.Property) ([]byte, error) {
	value, err := r.call(ctx, spinel.Get, p, "")
	if _, refused := errors.AsType[refusal](err); refused {
		return nil, nil
	}
	return value, err
}

func (r *rcp) identify(ctx context.Context) (identity, error) {
	id := identity{firmware: "Spinel RCP", info: mac802154.RadioInfo{Acks: true, RSSI: true, Sensitivity: rcpSensitivity}}
	addr, err := r.optional(ctx, spinel.HardwareAddr)
	if err != nil {
		return id, err
	}
	if len(addr) == 8 {
		id.info.Addr = link.Addr(binary.BigEndian.Uint64(addr))
	}
	version, err := r.optional(ctx, spinel.FirmwareVersion)
	if err != nil {
		return id, err
	}
	if len(version) > 0 {
		id.firmware = cString(version)
	}
	sensitivity, err := r.optional(ctx, spinel.Sensitivity)
	if len(sensitivity) == 1 && int8(sensitivity[0]) < 0 {
		id.info.Sensitivity = int8(sensitivity[0])
	}
	return id, err
}

func (r *rcp) tune(ctx context.Context, t tuning) error {
	const filtered, monitor = 0, 2
	type setting struct {
		property spinel.Property
		what     string
		value    []byte
	}
	mode := byte(filtered)
	if t.unfiltered {
		mode = monitor
	}
	settings := []setting{
		{spinel.PHYEnabled, "to be a raw radio, so it needs RCP firmware", []byte{1}},
		{spinel.Channel, fmt.Sprint("channel ", t.channel), []byte{t.channel}},
		{spinel.Promiscuous, "its filter mode", []byte{mode}},
	}
	if t.addr != 0 {
		settings = append(settings,
			setting{spinel.PAN, "the PAN id", binary.LittleEndian.AppendUint16(nil, t.pan)},
			setting{spinel.LongAddr, "the address", binary.BigEndian.AppendUint64(nil, uint64(t.addr))},
			setting{spinel.ShortAddr, "to have no short address", binary.LittleEndian.AppendUint16(nil, noShortAddr)})
	}
	// This comes last: only it moves the receiver to the channel.
	settings = append(settings, setting{spinel.RawEnabled, "to receive", []byte{1}})
	for _, s := range settings {
		if _, err := r.call(ctx, spinel.Set, s.property, s.what, s.value...); err != nil {
			return err
		}
	}
	r.channel = t.channel
	return nil
}

func (r *rcp) check(ctx context.Context, _ tuning) (tuned bool, err error) {
	on, err := r.optional(ctx, spinel.RawEnabled)
	return !bytes.Equal(on, []byte{0}), err
}

func (r *rcp) send(ctx context.Context, frame []byte) (mac802154.TxResult, error) {
	r.line.Send(r.begin(spinel.Set, spinel.RawStream, spinel.Tx{Frame: frame, Channel: r.channel, Backoffs: rcpBackoffs}.Encode()))
	failed := mac802154.TxResult{Status: link.Failed}
	if err := r.wait(ctx, r.dongle.addr.Timeout/2, r.answered); err != nil {
		return failed, err
	}
	switch status, rest, ok := r.answer.Status(); {
	case !ok:
	case status == spinel.OK:
		return mac802154.TxResult{Status: link.OK, Transmissions: 1, Ack: spinel.AckSignal(rest)}, nil
	case status == spinel.NoAck:
		return mac802154.TxResult{Status: link.NoAck, Transmissions: 1}, nil
	case status == spinel.ChannelBusy:
		return mac802154.TxResult{Status: link.Collision}, nil
	}
	return failed, nil
}

// quit keeps the RCP from acknowledging frames that nobody reads.
func (r *rcp) quit() { r.line.Send(r.begin(spinel.Set, spinel.RawEnabled, []byte{0})) }
