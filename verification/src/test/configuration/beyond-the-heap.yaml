caches:
  large: { maximumSize: 100, offHeap: 1MB }
  lasting:
    disk: { directory: "${sample.directory}", size: 2MB, persistent: true }
