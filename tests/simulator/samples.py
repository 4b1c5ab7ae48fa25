"""Typical devices on a sunny day, built from the definitions."""

from .device import Device, common, model


def ac(model_id=103, **changes):
    """A three-phase inverter model, integer or float."""
    factors = {"A_SF": -2, "V_SF": -1, "Hz_SF": -2, "PF_SF": -1, "Tmp_SF": -1}
    values = {"W": 4200, "VA": 4250, "VAr": 650, "PF": 98.8, "Hz": 50.02, "A": 18.3}
    values |= {f"Aph{phase}": 6.1 for phase in "ABC"}
    values |= {"PhVphA": 230.1, "PhVphB": 231.4, "PhVphC": 229.6}
    values |= {"WH": 12_345_678, "DCW": 4330, "TmpCab": 41.5, "St": 4, "Evt1": 0}
    return model(model_id, **(factors if model_id < 110 else {}) | values | changes)


def ratings(watts=5000):
    return model(120, DERTyp=4, WRtg=watts), model(121, WMax=watts)


def immediate_controls(**changes):
    values = {"WMaxLimPct_SF": -2, "OutPFSet_SF": -3, "VArPct_SF": -1, "Conn": 1}
    values |= {"WMaxLimPct": 100, "WMaxLimPct_RvrtTms": 0, "WMaxLim_Ena": 0}
    values |= {"OutPFSet": 1, "OutPFSet_RvrtTms": 0, "OutPFSet_Ena": 0}
    values |= {"VArWMaxPct": 0, "VArPct_RvrtTms": 0, "VArPct_Mod": 0, "VArPct_Ena": 0}
    return model(123, **values | changes)


def storage(**changes):
    values = {"InOutWRte_SF": -2, "ChaState_SF": -1, "WChaMax": 4000, "ChaState": 64.5}
    values |= {"StorCtl_Mod": 0, "InWRte": 100, "OutWRte": 100, "InOutWRte_RvrtTms": 0}
    values |= {"MinRsvPct": 10, "ChaGriSet": 0, "ChaSt": 4}
    return model(124, **values | changes)


def module(number, watts, energy, label=None, **changes):
    values = {"ID": number, "IDStr": label, "DCW": watts, "DCWH": energy}
    return values | {"DCV": 400, "DCA": watts / 400, "DCSt": 4, "DCEvt": 0} | changes


def mppt(*modules):
    modules = modules or (module(1, 2400, 7_000_000), module(2, 1930, 5_700_000))
    return model(160, modules, DCA_SF=-2, DCV_SF=-1, DCW_SF=0, DCWH_SF=0, Evt=0)


def grid(model_id=203, **changes):
    factors = {"A_SF": -2, "V_SF": -1, "Hz_SF": -2, "PF_SF": -1}
    values = {"W": -1500, "VA": 1600, "PF": -93.8, "A": 6.9, "PhV": 230.4, "Hz": 50.01}
    values |= {"TotWhImp": 3_456_789, "TotWhExp": 8_765_432, "Evt": 0}
    return model(model_id, **(factors if model_id < 210 else {}) | values | changes)


def strings(count=16, model_id=404):
    blocks = [
        {
            "InID": n,
            "InEvt": 0,
            "InDCA": 8,
            "InDCV": 600,
            "InDCW": 4800,
            "InDCWh": 900_000 + n,
        }
        for n in range(1, count + 1)
    ]
    values = {"DCA_SF": -1, "DCV_SF": -1, "DCW_SF": 2, "InDCA_SF": -2, "InDCV_SF": -1}
    values |= {
        "DCA": 8 * count,
        "DCV": 600,
        "DCW": 4800 * count,
        "DCWh": 900_000 * count,
    }
    return model(model_id, blocks, Tmp=35, Evt=0, **values)


def inverter(make="Acme", product="Sun 5", serial="A1001", **changes):
    identity = common(make, product, serial)
    return Device.build(
        identity, ac(**changes), *ratings(), immediate_controls(), mppt()
    )


def hybrid(make="Acme", product="Hybrid 10", serial="H2002"):
    modules = (
        module(1, 3100, 7_000_000, "Roof east"),
        module(2, 2300, 5_700_000, "Roof west"),
        module(3, 1070, 2_100_000, "StCha 3"),
        module(4, 0, 1_900_000, "StDisCha 4"),
    )
    parts = (ac(), *ratings(10_000), immediate_controls(), mppt(*modules), storage())
    return Device.build(common(make, product, serial), *parts)


def meter(make="Acme", product="Meter 3", serial="M3003", **changes):
    return Device.build(common(make, product, serial), grid(**changes))


def combiner(count=16, serial="C4004"):
    return Device.build(common("Acme", "Combiner", serial), strings(count))
