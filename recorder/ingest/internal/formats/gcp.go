package formats

import "bytes"

func init() { register("gcp", parseGoogleCloud) }

func parseGoogleCloud(p *Parser) *Reason {
	if !p.isObject() || p.object.Find("httpRequest") == nil {
		return notMine
	}
	request, resource := p.object.Get("httpRequest"), p.object.Get("resource")
	server, latency := p.member(request, "serverIp"), p.member(request, "latency")
	if missing(server) {
		return NoServer
	}
	if missing(latency) {
		return NoDuration
	}
	began, ok := p.isoStamp(p.object.Get("timestamp"))
	duration, known := seconds.length(bytes.TrimSuffix(latency, []byte("s")))
	if !ok || !known {
		return Unparsed
	}
	pool := p.member(resource, "labels", "backend_service_name")
	if missing(pool) {
		pool = p.member(resource, "labels", "backend_target_name") // a regional balancer
	}
	start := p.instant(began)
	return p.serve(orNil(pool), server, start, start+duration)
}
