/**
 * Reads the configuration file: {@code Locations} finds it, {@code Text} decodes it, {@code Trees}
 * parses it into {@code Setting}s, and {@code ConfigurationFile} turns those into the {@code
 * Options} of each cache, by the table of options. {@code EhcacheFile} makes the same settings of
 * Ehcache's XML, and {@code ForeignConfigurations} reads other providers' configuration objects.
 *
 * <h2>Spelling</h2>
 *
 * <ul>
 *   <li>Keys and fixed words - Any letter case, with or without {@code -} and {@code _}: {@code
 *       maximum-size}, {@code LRU}
 *   <li>Numbers - {@code 10000}, {@code 10_000}, {@code "10000"}
 *   <li>Durations - {@code 10m}, {@code 10 minutes}, {@code 1h 30m}, {@code 1.5h}, {@code PT10M};
 *       units from {@code ns} to {@code d}
 *   <li>Placeholders, in values - {@code ${NAME}} and {@code ${NAME:default}}, from system
 *       properties and then the environment. Quote them inside {@code { }} or {@code [ ]}
 *   <li>Encoding - UTF-8 with or without a byte-order mark, or UTF-16 with one. Any line ends
 *   <li>YAML - One document, with anchors, aliases and {@code <<}. Use spaces, not tabs
 *   <li>JSON - Also with comments, trailing commas and tabs
 * </ul>
 *
 * <p>What could be misread is refused:
 *
 * <ul>
 *   <li>{@code 50,000}, {@code 50.000}, {@code 50 000}, {@code 50'000} - {@code 50000} or {@code
 *       50_000}
 *   <li>{@code 1,5h}, {@code 12,5%} - {@code 1.5h}, {@code 12.5%}
 *   <li>{@code 1.500MB} or {@code 1.125s}, where the point may separate thousands - {@code 1500MB},
 *       {@code 1.5MB}, {@code 1125ms} or {@code 1.1250s}
 *   <li>A no-break space or an invisible character, outside a comment - A plain space, or an escape
 *       such as {@code "\u00A0"}
 *   <li>Typographic quotes around a text - Straight quotes
 * </ul>
 */
@NullMarked
package dev.escapement.internal.config;

import org.jspecify.annotations.NullMarked;
