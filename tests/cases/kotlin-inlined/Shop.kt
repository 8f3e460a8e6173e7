// Its faults lie in inlined code, and it does not lie in the folder of its package.
package com.example.shop

import java.util.concurrent.locks.Lock
import java.util.concurrent.locks.ReentrantLock
import kotlin.concurrent.withLock
import com.example.util.*

class Shop {
    private val lock = ReentrantLock()

    fun sell(items: List<String>) {
        lock.carelessly {
            println(items)
        }
    }

    fun count(items: List<String>): Int {
        lock.lock()
        val sizes = items.map { it.length }
        lock.unlock()
        return sizes.size
    }

    fun twice() {
        lock.withLock { lock.unlock() }
    }

    fun later(): Runnable {
        val a = 1
        return leaking(lock) { println(a) }
    }
}
