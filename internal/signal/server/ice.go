package server

import (
	"crypto/hmac"
	"crypto/sha1"
	"encoding/base64"
	"errors"
	"net"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/pion/stun/v4"

	"github.com/coppice-project/coppice/internal/signal/protocol"
)

const (
	// stunRate is the answers a second, which bounds what forged requests can reflect.
	stunRate = 5_000
	// turnLifetime is how long a TURN credential lasts. A peer gets a new one when it reconnects.
	turnLifetime = 30 * 24 * time.Hour
)

func (s *Server) parseICE() error {
	if len(s.config.ICE) > protocol.MaxICEServers {
		return misconfigured("--ice takes at most %d servers", protocol.MaxICEServers)
	}
	for _, text := range s.config.ICE {
		var server protocol.ICEServer
		scheme, rest, _ := strings.Cut(text, ":")
		rest = strings.TrimPrefix(rest, "//")
		if at := strings.LastIndexByte(rest, '@'); at >= 0 {
			server.Username, server.Credential, _ = strings.Cut(rest[:at], ":")
			rest = rest[at+1:]
		}
		server.URL = strings.ToLower(scheme) + ":" + rest
		if _, err := stun.ParseURI(server.URL); err != nil || len(text) > protocol.TextBytes {
			return misconfigured("--ice %q is not stun:HOST[:PORT] or turn:USER:PASSWORD@HOST[:PORT]", server.URL)
		}
		if isTURN(server) && server.Credential == "" && s.config.TURNSecret == "" {
			return misconfigured("--ice %s needs USER:PASSWORD@ before the host, or --turn-secret-file", server.URL)
		}
		s.ice = append(s.ice, server)
	}
	return nil
}

func isTURN(server protocol.ICEServer) bool { return strings.HasPrefix(server.URL, "turn") }

// iceServers fills in expiring credentials, in the form that coturn's use-auth-secret checks.
func (s *Server) iceServers() []protocol.ICEServer {
	servers := slices.Clone(s.ice)
	for i, server := range servers {
		if isTURN(server) && server.Credential == "" {
			servers[i].Username = strconv.FormatInt(time.Now().Add(turnLifetime).Unix(), 10) + ":coppice"
			mac := hmac.New(sha1.New, []byte(s.config.TURNSecret))
			mac.Write([]byte(servers[i].Username))
			servers[i].Credential = base64.StdEncoding.EncodeToString(mac.Sum(nil))
		}
	}
	return servers
}

// listenSTUN fails only if the address was asked for: by default a busy port is just a warning.
func (s *Server) listenSTUN(bound *net.TCPAddr) (err error) {
	switch wanted := s.config.STUN; {
	case wanted == "off", wanted == "" && bound.IP.IsLoopback():
	case wanted == "":
		if s.stun, err = net.ListenPacket("udp", bound.String()); err != nil {
			s.log.Warn("not answering STUN", "error", listenError(bound.String(), "--stun", err))
		}
	default:
		if s.stun, err = net.ListenPacket("udp", wanted); err != nil {
			return listenError("UDP "+wanted, "--stun", err)
		}
	}
	return nil
}

// STUNPort is where the server answers STUN, or 0.
func (s *Server) STUNPort() int {
	if s.stun == nil {
		return 0
	}
	return s.stun.LocalAddr().(*net.UDPAddr).Port
}

// answerSTUN tells each sender of a binding request its own address, and ignores all else.
func (s *Server) answerSTUN() {
	limiter := newLimiter(stunRate, 1)
	packet := make([]byte, 1500)
	for {
		n, from, err := s.stun.ReadFrom(packet)
		if errors.Is(err, net.ErrClosed) {
			return
		}
		request := &stun.Message{Raw: packet[:n]}
		if err != nil || request.Decode() != nil || request.Type != stun.BindingRequest || !limiter.Allow() {
			continue
		}
		sender := from.(*net.UDPAddr)
		answer, err := stun.Build(stun.NewTransactionIDSetter(request.TransactionID), stun.BindingSuccess,
			&stun.XORMappedAddress{IP: sender.IP, Port: sender.Port})
		if err == nil {
			s.metrics.stun.Inc()
			_, _ = s.stun.WriteTo(answer.Raw, from)
		}
	}
}
