package capture

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math/bits"
	"slices"
	"time"
)

// Limits on a pcapng file.
const (
	maxBlockSize  = 16 << 20 // of a block that is skipped
	maxOptions    = 64 << 10 // beside a record
	maxInterfaces = 4096     // in a section
)

// Block types and interface options of pcapng.
const (
	blockInterface      = 1
	blockObsoletePacket = 2
	blockSimplePacket   = 3
	blockEnhancedPacket = 6
	blockSection        = 0x0a0d0d0a

	optionResolution = 9
	optionOffset     = 14
)

var errBlock = errors.New("a pcapng block is damaged")

// ngReader reads pcapng. pcapgo's reader cuts link types to 8 bits, allocates
// whatever a block asks for, and panics on some time resolutions.
type ngReader struct {
	in         *bufio.Reader
	order      binary.ByteOrder
	interfaces []ngInterface
	block      []byte
}

type ngInterface struct {
	linkType       LinkType
	snapLength     uint32
	ticksPerSecond uint64
	offset         time.Duration
}

func (r *ngReader) next() (Record, error) {
	for {
		kind, body, err := r.readBlock()
		if err != nil {
			return Record{}, err
		}
		switch kind {
		case blockSection:
			r.interfaces = r.interfaces[:0]
		case blockInterface:
			if err := r.addInterface(body); err != nil {
				return Record{}, err
			}
		case blockSimplePacket:
			return r.simplePacket(body)
		case blockEnhancedPacket, blockObsoletePacket:
			return r.packet(kind, body)
		}
	}
}

// readBlock returns the body of a block that next reads, and skips any other.
func (r *ngReader) readBlock() (kind uint32, body []byte, err error) {
	const framing = 12 // type, length, and the length again
	head, err := r.in.Peek(framing)
	if err != nil {
		if len(head) > 0 {
			err = cutShort(err)
		}
		return 0, nil, err
	}
	if binary.BigEndian.Uint32(head) == blockSection {
		switch string(head[8:]) {
		case "\x1a\x2b\x3c\x4d":
			r.order = binary.BigEndian
		case "\x4d\x3c\x2b\x1a":
			r.order = binary.LittleEndian
		default:
			return 0, nil, errBlock
		}
	}
	kind, size := r.order.Uint32(head), r.order.Uint32(head[4:])
	wanted := kind >= blockInterface && kind <= blockSimplePacket || kind == blockEnhancedPacket
	switch {
	case size < framing || size%4 != 0:
		return 0, nil, errBlock
	case wanted && size > MaxRecordSize+maxOptions:
		return 0, nil, tooLong(size)
	case size > maxBlockSize:
		return 0, nil, fmt.Errorf("a block of %d bytes is over the limit of %d", size, maxBlockSize)
	case !wanted:
		_, err = r.in.Discard(int(size))
		return kind, nil, cutShort(err)
	}
	r.block = slices.Grow(r.block[:0], int(size))[:size]
	if _, err := io.ReadFull(r.in, r.block); err != nil {
		return 0, nil, cutShort(err)
	}
	if r.order.Uint32(r.block[size-4:]) != size {
		return 0, nil, errBlock
	}
	return kind, r.block[8 : size-4], nil
}

func (r *ngReader) addInterface(body []byte) error {
	if len(body) < 8 {
		return errBlock
	}
	if len(r.interfaces) == maxInterfaces {
		return fmt.Errorf("more than %d interfaces", maxInterfaces)
	}
	i := ngInterface{linkType: LinkType(r.order.Uint16(body)), snapLength: r.order.Uint32(body[4:]), ticksPerSecond: 1e6}
	for code, value := range fields(body[8:], r.order) {
		switch {
		case code == optionResolution && len(value) == 1:
			i.ticksPerSecond = ticksPerSecond(value[0])
		case code == optionOffset && len(value) == 8:
			i.offset = time.Duration(r.order.Uint64(value)) * time.Second
		}
	}
	if i.ticksPerSecond == 0 {
		return errBlock
	}
	r.interfaces = append(r.interfaces, i)
	return nil
}

// ticksPerSecond returns 0 for a resolution too fine for 64 bits.
func ticksPerSecond(resolution byte) uint64 {
	const binaryFlag, maxDigits = 0x80, 19
	if resolution&binaryFlag != 0 {
		return 1 << (resolution &^ binaryFlag)
	}
	if resolution > maxDigits {
		return 0
	}
	n := uint64(1)
	for range resolution {
		n *= 10
	}
	return n
}

func (r *ngReader) packet(kind uint32, body []byte) (Record, error) {
	const header = 20
	if len(body) < header {
		return Record{}, errBlock
	}
	id, size := r.order.Uint32(body), r.order.Uint32(body[12:])
	if kind == blockObsoletePacket {
		id = uint32(r.order.Uint16(body))
	}
	if id >= uint32(len(r.interfaces)) || size > uint32(len(body)-header) {
		return Record{}, errBlock
	}
	i := &r.interfaces[id]
	ticks := uint64(r.order.Uint32(body[4:]))<<32 | uint64(r.order.Uint32(body[8:]))
	hi, lo := bits.Mul64(ticks%i.ticksPerSecond, uint64(time.Second))
	fraction, _ := bits.Div64(hi, lo, i.ticksPerSecond)
	at := i.offset + time.Duration(ticks/i.ticksPerSecond)*time.Second + time.Duration(fraction)
	return Record{at, i.linkType, body[header:][:size], int(r.order.Uint32(body[16:]))}, nil
}

func (r *ngReader) simplePacket(body []byte) (Record, error) {
	if len(body) < 4 || len(r.interfaces) == 0 {
		return Record{}, errBlock
	}
	i, length := &r.interfaces[0], r.order.Uint32(body)
	size := min(length, uint32(len(body)-4))
	if i.snapLength != 0 {
		size = min(size, i.snapLength)
	}
	return Record{0, i.linkType, body[4:][:size], int(length)}, nil
}
