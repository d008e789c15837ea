// SPDX-License-Identifier: GPL-2.0-or-later

// Checks our notes and audit paths with Go's own libraries, which share no code with ours.
// Arguments: the public key's file, then checkpoint files and proofs (*.json).
package main

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"log"
	"os"
	"strconv"
	"strings"

	"golang.org/x/mod/sumdb/note"
	"golang.org/x/mod/sumdb/tlog"
)

type proof struct {
	Checkpoints []string
	Events      []struct {
		Index, At     int64
		Kind, Content string
		Path          tlog.RecordProof
	}
}

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

func open(text string, key note.Verifier) tlog.Tree {
	lines := strings.Split(must(note.Open([]byte(text), note.VerifierList(key))).Text, "\n")
	return tlog.Tree{N: must(strconv.ParseInt(lines[1], 10, 64)), Hash: must(tlog.ParseHash(lines[2]))}
}

func main() {
	key := must(note.NewVerifier(strings.TrimSpace(string(must(os.ReadFile(os.Args[1]))))))
	for _, path := range os.Args[2:] {
		data := must(os.ReadFile(path))
		if !strings.HasSuffix(path, ".json") {
			fmt.Println("checkpoint", open(string(data), key).N)
			continue
		}
		var p proof
		must(0, json.Unmarshal(data, &p))
		tree := open(p.Checkpoints[0], key)
		for _, event := range p.Events {
			leaf := fmt.Sprintf("%d %d %s %x", event.Index, event.At, event.Kind,
				sha256.Sum256([]byte(event.Content)))
			must(0, tlog.CheckRecord(event.Path, tree.N, tree.Hash, event.Index,
				tlog.RecordHash([]byte(leaf))))
			fmt.Println("event", event.Kind)
		}
	}
}
