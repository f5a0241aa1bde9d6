package dev.escapement.spring

import java.util.function.Function
import kotlinx.coroutines.Dispatchers
import kotlinx.coroutines.reactor.awaitSingleOrNull
import kotlinx.coroutines.reactor.mono
import org.springframework.cache.annotation.Cacheable
import reactor.core.publisher.Mono

open class SuspendingCatalog {
  @Volatile private var source: Function<Long, Mono<Any>>? = null

  open fun use(source: Function<Long, Mono<Any>>) {
    this.source = source
  }

  private suspend fun read(id: Long): Any? = source!!.apply(id).awaitSingleOrNull()

  @Cacheable("products")
  @CachePolicy(tags = ["'brand:' + #result.brand"])
  open suspend fun plain(id: Long): Any? = read(id)

  @Cacheable("products", sync = true)
  @CachePolicy(tags = ["'brand:' + #result.brand"])
  open suspend fun shared(id: Long): Any? = read(id)

  @CacheableEach("products")
  @CachePolicy(tags = ["'brand:' + #result.brand"])
  open suspend fun each(ids: List<Long>): Map<Long, Any?> = ids.associateWith { read(it) }
}

// These start a coroutine on the subscriber's thread, as WebFlux does.

fun plain(catalog: SuspendingCatalog, id: Long): Mono<Any> = mono(Dispatchers.Unconfined) { catalog.plain(id) }

fun shared(catalog: SuspendingCatalog, id: Long): Mono<Any> = mono(Dispatchers.Unconfined) { catalog.shared(id) }

fun each(catalog: SuspendingCatalog, id: Long): Mono<Any> = mono(Dispatchers.Unconfined) { catalog.each(listOf(id))[id] }
