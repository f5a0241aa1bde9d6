package dev.escapement.spring;

import java.io.Serializable;

record Product(long id, String brand, int version) implements Serializable {}
