/** Tables, keys, views, cascades and triggers, as the database's catalogue has them. */
@NullMarked
package dev.escapement.jdbc.internal.schema;

import org.jspecify.annotations.NullMarked;
