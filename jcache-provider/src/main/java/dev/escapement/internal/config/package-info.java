/**
 * Reads the configuration file: {@code Locations} finds it, {@code Text} decodes it, {@code Trees}
 * parses it into {@code Setting}s, and {@code ConfigurationFile} turns those into the {@code
 * Options} of each cache, by the table of options. {@code EhcacheFile} makes the same settings of
 * Ehcache's XML, and {@code ForeignConfigurations} reads other providers' configuration objects.
 */
@NullMarked
package dev.escapement.internal.config;

import org.jspecify.annotations.NullMarked;
