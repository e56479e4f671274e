"""Many models at once: `work` answers a chunk of lines, `stream` keeps chunks in flight and in order, `files` reads
and writes them with a record to resume from, and `api` and `arrays` are the public functions. `pools` and `cluster`
watch over the workers, and `remote` packs a chunk for one in another process."""
