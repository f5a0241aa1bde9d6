package dev.escapement.spring

import dev.escapement.hybrid.HybridCache
import dev.escapement.jcache.EscapementCacheManager
import dev.escapement.jcache.EscapementConfiguration
import dev.escapement.jcache.RemoteOptions
import dev.escapement.testing.MemoryTier
import java.io.Serializable
import java.util.concurrent.atomic.AtomicInteger
import javax.cache.Cache
import kotlin.time.Duration
import kotlin.time.Duration.Companion.seconds
import org.assertj.core.api.Assertions.assertThat
import org.junit.jupiter.api.AfterEach
import org.junit.jupiter.api.Test
import org.junit.jupiter.params.ParameterizedTest
import org.junit.jupiter.params.provider.EnumSource

private val initialized = AtomicInteger()

/** Kotlin's own kinds of values, in a cache that copies and on the tier. */
class KotlinValuesTest {
  sealed interface State

  object Open : State

  data object Closed : State

  object Archived : State, Serializable {
    var reads = 0
  }

  sealed class Coded(var code: Int) : State

  data object Late : Coded(408)

  data class Order(
    val state: State,
    val lines: List<String>,
    val price: Pair<Int, String>,
    val wait: Duration,
    val pause: Duration?,
    val notes: Map<String, Set<State>>,
  )

  class Report(val lines: MutableList<Int>, mode: LazyThreadSafetyMode) {
    val doubled: MutableList<Int> by
      lazy(mode) {
        initialized.incrementAndGet()
        lines.map { 2 * it }.toMutableList()
      }
  }

  data class Person(val name: String) : Serializable {
    val upper by lazy {
      initialized.incrementAndGet()
      name.uppercase()
    }
  }

  private val tier = MemoryTier(true)
  private val open = mutableListOf<AutoCloseable>()
  private val orders =
    listOf(Open, Closed, Archived, Late).map {
      val notes = mapOf("a" to setOf(it), "b" to emptySet())
      Order(it, emptyList(), 1 to "EUR", 2.seconds, 3.seconds, notes)
    }

  @AfterEach fun close() = open.forEach { it.close() }

  private fun cache(remote: Boolean): Cache<Any, Any> {
    val options = EscapementConfiguration<Any, Any>()
    if (remote) {
      options.setRemote(
        RemoteOptions.defaults().withTier(tier.node()).withAllowedClasses("${javaClass.name}*")
      )
    }
    return EscapementCacheManager.builder().build().also(open::add).createCache("c", options)
  }

  private fun hybrid() = HybridCache.builder("c").remoteTier(tier.node()).build().also(open::add)

  @ParameterizedTest
  @EnumSource
  fun copyIsAsLazyAsItsOriginal(mode: LazyThreadSafetyMode) {
    val cache = cache(remote = false)
    val original = Report(mutableListOf(1), mode)
    initialized.set(0)
    cache.put(1, original)
    cache.put(2, Person("a"))
    val copy = cache.get(1) as Report
    assertThat(initialized).hasValue(0)
    copy.lines.add(2)
    assertThat(copy.doubled).containsExactly(2, 4)
    assertThat((cache.get(1) as Report).doubled).containsExactly(2)
    assertThat((cache.get(2) as Person).upper).isEqualTo("A")

    cache.put(1, copy)
    initialized.set(0)
    copy.doubled.clear()
    assertThat((cache.get(1) as Report).doubled).containsExactly(2, 4)
    assertThat(initialized).hasValue(0)
  }

  @Test
  fun tierStoresWhatALazyPropertyComesTo() {
    cache(remote = true).put(1, Report(mutableListOf(1), LazyThreadSafetyMode.SYNCHRONIZED))
    cache(remote = true).put(Person("a"), Person("b"))
    assertThat((cache(remote = true).get(1) as Report).doubled).containsExactly(2)
    assertThat((cache(remote = true).get(Person("a")) as Person).upper).isEqualTo("B")
    hybrid().set("k", Person::class.java, Person("c"))
    val read = hybrid().getOrCreate("k", Person::class.java) { error("a miss") }
    assertThat(read?.upper).isEqualTo("C")
  }

  @Test
  fun objectsStaySingleAndTheLibrarysValuesStayEqual() {
    val local = cache(remote = false)
    val alone = listOf(Open, Closed, Archived, Late, Unit, emptyList<Any>(), 1 to Open, 2.seconds)
    for ((writer, reader) in listOf(local to local, cache(remote = true) to cache(remote = true))) {
      for (value in orders + alone) {
        writer.put(value, value)
        assertThat(reader.get(value)).isEqualTo(value)
      }
      for (order in orders) {
        assertThat((reader.get(order) as Order).state).isSameAs(order.state)
        assertThat(reader.get(order.state)).isSameAs(order.state)
      }
    }
  }

  @Test
  fun hybridCacheKeepsThemToo() {
    val reader = hybrid()
    for ((index, order) in orders.withIndex()) {
      hybrid().set("$index", Order::class.java, order)
      val read = reader.getOrCreate("$index", Order::class.java) { error("a miss") }
      assertThat(read).isEqualTo(order)
      assertThat(read?.state).isSameAs(order.state)
    }
  }
}
