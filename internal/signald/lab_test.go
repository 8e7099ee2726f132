//go:build linux

package signald

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"
)

const (
	labVariable = "SIGNALD_TEST_LAB"
	// The test's own namespace stands for the internet, and servers have these addresses in it.
	serverIP, serverIPv6 = "198.51.100.1", "2001:db8::1"
)

// lab is a private network with no way out. The test runs in its middle, and routes between sites.
type lab struct {
	*testing.T
	sites int
}

// inLab runs the test again in new namespaces, whose processes all end with it. It skips without
// the tools, or where the system allows no namespaces.
func inLab(t *testing.T, tools string, test func(l *lab)) {
	t.Parallel()
	if os.Getenv(labVariable) != "" {
		l := &lab{T: t}
		l.sh("", `mount -t tmpfs tmpfs /run; ip link set lo up
			ip addr add %s dev lo; ip addr add %s dev lo
			echo 1 >/proc/sys/net/ipv4/ip_forward; echo 1 >/proc/sys/net/ipv6/conf/all/forwarding`, serverIP, serverIPv6)
		test(l)
		return
	}
	for tool := range strings.FieldsSeq("unshare ip " + tools) {
		if _, err := exec.LookPath(tool); err != nil {
			t.Skipf("%s is not installed", tool)
		}
	}
	unshare := strings.Fields("--net --uts --pid --mount-proc --kill-child")
	if os.Geteuid() != 0 {
		unshare = append(unshare, "--map-root-user")
	}
	if out, err := exec.Command("unshare", append(unshare, "true")...).CombinedOutput(); err != nil {
		t.Skipf("cannot make namespaces: %s", out)
	}
	inner := exec.Command("unshare", append(unshare, os.Args[0], "-test.v", "-test.run", "^"+t.Name()+"$")...)
	inner.Env = append(os.Environ(), labVariable+"=1", "NO_PROXY=*")
	inner.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	out, err := inner.CombinedOutput()
	if t.Logf("in the lab:\n%s", out); err != nil || !bytes.Contains(out, []byte("--- PASS")) {
		t.Errorf("the test failed there: %v", err)
	}
}

// at is a command for a host, or for the middle if host is empty.
func at(host string, args ...string) *exec.Cmd {
	if host != "" {
		args = append([]string{"ip", "netns", "exec", host}, args...)
	}
	return exec.Command(args[0], args[1:]...)
}

func (l *lab) sh(host, format string, args ...any) string {
	l.Helper()
	script := fmt.Sprintf(format, args...)
	out, err := at(host, "sh", "-ec", script).CombinedOutput()
	if err != nil {
		l.Fatalf("%s: %v\n%s", script, err, out)
	}
	return string(out)
}

// serve starts a program, whose output is shown if the test fails.
func (l *lab) serve(cmd *exec.Cmd) {
	l.Helper()
	var log bytes.Buffer
	if cmd.Stderr, cmd.WaitDelay = &log, time.Second; cmd.Stdout == nil {
		cmd.Stdout = &log
	}
	must(l, cmd.Start())
	l.Cleanup(func() {
		_ = cmd.Process.Kill()
		if _ = cmd.Wait(); l.Failed() {
			l.Logf("%s wrote:\n%s", cmd, &log)
		}
	})
}

// newHost makes a namespace. The middle's end of its link will have the same name.
func (l *lab) newHost() (host string, n int) {
	l.sites++
	host = fmt.Sprint("site", l.sites)
	l.sh("", "ip netns add %[1]s; ip -n %[1]s link set lo up", host)
	return host, l.sites
}

// plug makes a host with the interface wan, and gives both ends of its link their addresses.
func (l *lab) plug(middle, own string) string {
	host, n := l.newHost()
	l.sh("", "ip link add %[1]s type veth peer name wan netns %[1]s", host)
	l.address(host, fmt.Sprintf(middle, n), fmt.Sprintf(own, n))
	return host
}

func (l *lab) address(host, middle, own string) {
	options := "/24"
	if strings.Contains(own, ":") {
		options = "/64 nodad"
	}
	l.sh("", "ip addr add %s%s dev %s; ip link set %[3]s up", middle, options, host)
	l.sh(host, "ip addr add %s%s dev wan; ip link set wan up; ip route add default via %s", own, options, middle)
}

func (l *lab) publicHost() string { return l.plug("10.%d.0.1", "10.%d.0.2") }
func (l *lab) ipv6Host() string   { return l.plug("2001:db8:%d::1", "2001:db8:%d::2") }

// How a NAT picks its outside port: the same for every destination, or a new one for each.
const (
	homeNAT      = ""
	symmetricNAT = "fully-random"
)

// hostBehind makes a host behind a router of its own, which lets in nothing but replies.
func (l *lab) hostBehind(nat string) string {
	router := l.publicHost()
	host, n := l.newHost()
	l.sh(router, `ip link add lan type veth peer name wan netns %s
		ip addr add 192.168.%d.1/24 dev lan; ip link set lan up; echo 1 >/proc/sys/net/ipv4/ip_forward`, host, n)
	l.sh(host, "ip addr add 192.168.%[1]d.2/24 dev wan; ip link set wan up; ip route add default via 192.168.%[1]d.1", n)
	l.rule(router, "nat hook postrouting", "oifname wan masquerade "+nat)
	l.rule(router, "filter hook input", "iifname wan drop")
	l.rule(router, "filter hook forward", "iifname wan ct state new drop")
	return host
}

// rule adds an nftables rule to the chain of a type and hook.
func (l *lab) rule(host, hook, rule string) {
	chain := strings.ReplaceAll(hook, " ", "_")
	l.sh(host, "nft 'add table inet lab; add chain inet lab %s { type %s priority 0; }; add rule inet lab %[1]s %[3]s'", chain, hook, rule)
}

// countedNothing reports whether no packet has met the host's rule that has a counter.
func (l *lab) countedNothing(host string) bool {
	return strings.Contains(l.sh(host, "nft list ruleset"), "packets 0 ")
}

// distantHost makes a host whose packets take this long each way. Not every kernel has netem, so
// they pass through the test.
func (l *lab) distantHost(delay time.Duration) string {
	host, n := l.newHost()
	near, far := l.tunnel(host), l.tunnel("wan")
	l.sh("", "ip link set wan netns %s", host)
	l.address(host, fmt.Sprintf("10.%d.0.1", n), fmt.Sprintf("10.%d.0.2", n))
	go carry(near, far, delay)
	go carry(far, near, delay)
	return host
}

func (l *lab) tunnel(name string) *os.File {
	fd, err := unix.Open("/dev/net/tun", unix.O_RDWR|unix.O_CLOEXEC, 0)
	must(l, err)
	request, err := unix.NewIfreq(name)
	must(l, err)
	request.SetUint16(unix.IFF_TUN | unix.IFF_NO_PI)
	must(l, unix.IoctlIfreq(fd, unix.TUNSETIFF, request))
	return os.NewFile(uintptr(fd), name)
}

func carry(from, to *os.File, delay time.Duration) {
	type packet struct {
		data []byte
		due  time.Time
	}
	line := make(chan packet, 4096)
	defer close(line)
	go func() {
		for p := range line {
			time.Sleep(time.Until(p.due))
			_, _ = to.Write(p.data)
		}
	}()
	for {
		data := make([]byte, 2048)
		n, err := from.Read(data)
		if err != nil {
			return
		}
		line <- packet{data[:n], time.Now().Add(delay)}
	}
}
