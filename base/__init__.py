"""What every other folder uses: errors, files, format versions, the cache, options and units."""
