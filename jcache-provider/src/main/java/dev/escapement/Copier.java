package dev.escapement;

/**
 * Copies keys or values on their way into and out of a cache that stores by value.
 *
 * <h2>What the built-in copier shares</h2>
 *
 * <ul>
 *   <li>Strings, numbers, enums, {@code java.time}, {@code UUID}, {@code Path}, {@code Locale},
 *       reflection's types and the like - They cannot change. Enums are taken to be immutable
 *   <li>Records, lambdas, {@code Optional}s, {@code List.of} collections and classes of final
 *       fields, if all that they hold is shared - The same. Such a list stays unmodifiable, also
 *       inside a mutable value
 *   <li>A Kotlin {@code object}, or a {@code static final} constant without {@code equals}, if it
 *       is declared in its own class, a supertype, or the class that refers to it - No copy would
 *       equal it. Like an enum, it is taken to be immutable
 *   <li>Loggers, and Hibernate's type objects and reference entries - A value refers to them, and
 *       does not own them
 * </ul>
 *
 * <h2>How the rest is copied</h2>
 *
 * <ul>
 *   <li>An ordinary class - Field by field, with private fields and those of every base class
 *   <li>A record or lambda - Through its constructor
 *   <li>An array, date, calendar or JDK collection - Of the same class, with the same comparator or
 *       access order
 *   <li>Kotlin's {@code by lazy} - Stays lazy. A put to a tier runs the initializer, since code
 *       cannot be stored
 *   <li>An unmodifiable or synchronized view, {@code Arrays.asList} - The same view of its backing
 *       object's copy
 *   <li>A key set, sublist or other view that is not {@code Serializable} - A collection of its
 *       own, with the same contents
 *   <li>A class with {@code writeObject}, {@code readObject}, {@code writeReplace}, {@code
 *       readResolve} or {@code Externalizable}, or one of the JDK's other {@code Serializable}
 *       classes - By its own serialization code, which is several times slower. What it writes is
 *       copied by these rules
 * </ul>
 *
 * <p>A {@code transient} field is not copied. In a {@code Serializable} class it comes back as null
 * or zero. In any other class it comes back as the constructor without parameters sets it, if there
 * is one. If a {@code Serializable} class has a base class that is not, and a field of that holds
 * something that cannot be copied, the base's constructor supplies it, as in Java serialization.
 *
 * <p>If a class has {@code transient} fields or its own serialization code, a put makes a trial
 * copy and asks the class's {@code equals}. A collection must also have all its members. Where that
 * fails, the object and its parts are copied field by field, {@code transient} ones included. So a
 * {@code JsonNode} keeps a long decimal, and a view keeps what is behind it.
 *
 * <p>Two classes with their own serialization code that hold one object with a {@code
 * writeReplace}, such as an {@code EnumSet}, each get their own copy of it.
 *
 * <h2>Rare values that are refused</h2>
 *
 * <ul>
 *   <li>An object that needs all its fields to come back equal, if one of them cannot be copied -
 *       Correct {@code equals}, or store the data behind it
 *   <li>A {@code WeakHashMap} with a mutable key that the value does not hold elsewhere - Use
 *       another map
 *   <li>A record whose constructor changes its own components again; a set whose members' copies
 *       equal each other - Correct the class
 *   <li>A cycle of classes with their own serialization code that Java serialization cannot restore
 *       or that is over 300 deep, if that code needs the cycle whole - Refer back by an id, or
 *       through an ordinary class
 * </ul>
 */
@FunctionalInterface
public interface Copier<T> {
  /** Returns an equivalent object that shares no mutable state with the original. */
  T copy(T original);
}
