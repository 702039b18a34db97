// Package dev has tools for developing a service: an inspector ([Inspect]), a log
// for one browser's requests ([RequestLog]), [LiveReload] and [Precondition]. They
// do nothing unless a program mounts them, so put them behind a flag.
//
// # Who is answered
//
// By default the tools show themselves only to a client on the same machine: the
// connection's peer is a loopback address, no header says that a proxy relayed the
// request, and the Host is localhost, a name under it or a loopback address, which
// defeats DNS rebinding. A local proxy or tunnel that rewrites Host and adds no such
// header cannot be told from a local client.
//
// Each configuration has an Allow function that admits more clients. It should check
// the Host as well as the client. Whatever it says, pages of other origins cannot
// read from the tools.
package dev
