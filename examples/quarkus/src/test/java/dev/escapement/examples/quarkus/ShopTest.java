package dev.escapement.examples.quarkus;

import io.quarkus.test.junit.QuarkusTest;

@QuarkusTest
class ShopTest extends ShopSuite {}
