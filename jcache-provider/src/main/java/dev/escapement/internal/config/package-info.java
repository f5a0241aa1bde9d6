/**
 * Reads the configuration file: {@code Locations} finds it, {@code Text} decodes it, {@code Trees}
 * parses it into {@code Setting}s, and {@code ConfigurationFile} gives those their meaning.
 */
@NullMarked
package dev.escapement.internal.config;

import org.jspecify.annotations.NullMarked;
