package dev.escapement.spring

import dev.escapement.cache.Cache
import dev.escapement.cache.Escapement
import dev.escapement.cache.LoadingCache
import kotlin.reflect.typeOf
import org.junit.jupiter.api.Assertions.assertEquals
import org.junit.jupiter.api.Test

/** What Kotlin makes of the builder's types. It is here since this module has the compiler. */
class BuilderNullnessTest {
    /** A platform type would end in "!". */
    @Suppress("UNUSED_PARAMETER")
    private inline fun <reified T> seen(value: T) = typeOf<T>().toString()

    @Test
    fun onlyWhatMayBeAbsentIsNullable() {
        val sure: LoadingCache<Int, String> = Escapement.newBuilder().build { id -> "v$id" }
        val unsure: LoadingCache<Int, String?> = Escapement.newBuilder().build { null }
        val plain: Cache<Int, String> = Escapement.newBuilder().maximumSize(10).build()
        assertEquals("kotlin.String", seen(sure.get(1)))
        assertEquals("kotlin.String", seen(plain.get(1) { "v" }))
        assertEquals("kotlin.String?", seen(sure.getIfPresent(1)))
        assertEquals("kotlin.String?", seen(unsure.get(1)))
        assertEquals("[kotlin.String]", sure.getAll(listOf(1)).values.map { seen(it) }.toString())
    }
}
