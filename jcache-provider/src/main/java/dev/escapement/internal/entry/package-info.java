/**
 * What a user's key, value and options become inside a cache. {@code EntryConverter} checks, tags
 * and weighs them, a {@code Codec} gives the value its stored form, and {@code EntryRules} are the
 * options as numbers.
 */
@NullMarked
package dev.escapement.internal.entry;

import org.jspecify.annotations.NullMarked;
