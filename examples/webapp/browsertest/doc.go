// Package browsertest drives the webapp example in headless Chromium. It is a module
// of its own, so that the browser driver never reaches a user's build.
//
// Where no Chromium is on PATH the test skips, or fails if LIVERY_REQUIRE_TOOLS is
// set. With -screenshots and a directory, it saves a picture of each scene there.
// Run it with -count=1: the test cache cannot see a change to the example.
package browsertest
