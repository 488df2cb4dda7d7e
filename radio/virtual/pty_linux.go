package virtual

import (
	"errors"
	"fmt"
	"os"
	"strings"
	"time"

	"golang.org/x/sys/unix"
	"golang.org/x/term"

	"github.com/dodag-go/dodag/internal/serial/line"
)

const ptyFolder = "/dev/pts/"

// A pty is one line for as long as it lives, whichever programs come and go. It
// holds their end open too, or reads would fail between them.
type pty struct {
	master, device *os.File
	link           string
	accepted       bool
	closed         chan struct{}
}

func listenPTY(link string) (listener, error) {
	p := &pty{link: link, closed: make(chan struct{})}
	if err := p.open(); err != nil {
		_ = p.master.Close()
		_ = p.device.Close()
		return nil, fmt.Errorf("making a pseudo-terminal at %s: %w", link, err)
	}
	go p.keepOpenable()
	return p, nil
}

func (p *pty) open() error {
	// A link that a killed run left behind leads nowhere. Look before the new
	// device can take the old one's name.
	if target, err := os.Readlink(p.link); err == nil && strings.HasPrefix(target, ptyFolder) {
		if _, err := os.Stat(target); errors.Is(err, os.ErrNotExist) {
			_ = os.Remove(p.link) // Symlink reports a failure
		}
	}
	fd, err := unix.Open("/dev/ptmx", unix.O_RDWR|unix.O_NOCTTY|unix.O_CLOEXEC|unix.O_NONBLOCK, 0)
	if err != nil {
		return err
	}
	p.master = os.NewFile(uintptr(fd), "/dev/ptmx")
	number, err := unix.IoctlGetUint32(fd, unix.TIOCGPTN)
	if err = errors.Join(err, unix.IoctlSetPointerInt(fd, unix.TIOCSPTLCK, 0)); err != nil {
		return err
	}
	if p.device, err = os.OpenFile(fmt.Sprint(ptyFolder, number), os.O_RDWR|unix.O_NOCTTY, 0); err != nil {
		return err
	}
	if _, err := term.MakeRaw(int(p.device.Fd())); err != nil {
		return err
	}
	return os.Symlink(p.device.Name(), p.link)
}

// keepOpenable lifts the exclusive use that a killed program leaves behind. On a
// real port the last close does that.
func (p *pty) keepOpenable() {
	raw, err := p.device.SyscallConn()
	for err == nil {
		select {
		case <-p.closed:
			return
		case <-time.After(250 * time.Millisecond):
			err = raw.Control(func(fd uintptr) { _ = unix.IoctlSetInt(int(fd), unix.TIOCNXCL, 0) })
		}
	}
}

func (p *pty) accept() (*line.Line, error) {
	if p.accepted {
		return nil, errors.New("the pseudo-terminal has failed")
	}
	p.accepted = true
	return line.New(p.master), nil
}

func (p *pty) Close() error {
	close(p.closed)
	err := os.Remove(p.link)
	_ = p.master.Close() // its line may have done so
	return errors.Join(err, p.device.Close())
}
