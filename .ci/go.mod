// This file only keeps the directory, with its API baseline, out of the zip that users download.
module ci
