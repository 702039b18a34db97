// Package browsertest drives two examples in headless Chromium: webapp, and dev with
// its development tools. It is a module of its own, so that the browser driver never
// reaches a user's build.
//
// Where no Chromium is on PATH the tests skip, or fail if LIVERY_REQUIRE_TOOLS is
// set. With -screenshots and a directory, they save a picture of each scene there.
// Run them with -count=1: the test cache cannot see a change to an example.
package browsertest
