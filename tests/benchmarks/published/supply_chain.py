"""SupplyNetPy: a supplier, a depot and four shops, each of which reorders by an (s, S) rule."""

import random

import simpy
import SupplyNetPy.Components as scm

DAYS = 500


def stockist(env, name, kind, reorder, capacity):
    return scm.InventoryNode(
        env=env,
        ID=name,
        name=name,
        node_type=kind,
        capacity=capacity,
        initial_level=capacity,
        inventory_holding_cost=0.1,
        replenishment_policy=scm.SSReplenishment,
        policy_param={"s": reorder, "S": capacity},
        product_sell_price=12,
        product_buy_price=10,
        logging=False,
    )


def route(env, source, sink):
    return scm.Link(env, f"to {sink.ID}", source, sink, 5, lambda: random.uniform(1, 3))


def customers(env, shop):
    name = f"at {shop.ID}"
    return scm.Demand(
        env, name, name, lambda: random.expovariate(4), lambda: random.randint(1, 5), shop
    )


def run():
    scm.set_seed(1)
    env = simpy.Environment()
    supplier = scm.Supplier(env, "supplier", "supplier", "infinite_supplier", logging=False)
    depot = stockist(env, "depot", "distributor", 250, 800)
    shops = [stockist(env, f"shop {number}", "retailer", 40, 120) for number in range(4)]
    links = [route(env, supplier, depot), *(route(env, depot, shop) for shop in shops)]
    demands = [customers(env, shop) for shop in shops]
    network = scm.create_sc_net([supplier, depot, *shops], links, demands, env)
    scm.simulate_sc_net(network, DAYS, logging=False)
    return [each.stats.get_statistics() for each in (depot, *shops, *demands)]


def figures(results):
    stocked = (each for each in results if each.get("avg_inventory_level"))
    return {
        f"{each['name'].removesuffix(' statistics')}.inventory.inventory.level": (
            each["avg_inventory_level"]
        )
        for each in stocked
    }
