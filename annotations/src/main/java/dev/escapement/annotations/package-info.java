/** Caching annotations outside Spring. Each framework has a package below this one. */
@NullMarked
package dev.escapement.annotations;

import org.jspecify.annotations.NullMarked;
