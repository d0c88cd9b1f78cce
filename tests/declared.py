"""netCDF files and workbooks in memory, with the attributes that readers go by."""

import io

import netCDF4
import numpy as np
import openpyxl


def netcdf_bytes(variables, **attributes):
    """`variables` maps a path to (dimension names, values, attributes). A tuple of sizes declares without values."""
    dataset = netCDF4.Dataset("made.nc", "w", memory=1024)
    for path, (axes, values, more) in variables.items():
        folder, _, name = path.rpartition("/")
        group = dataset.createGroup(folder) if folder else dataset
        empty = isinstance(values, tuple)
        for axis, size in zip(axes.split(), values if empty else np.shape(values), strict=True):
            if axis not in group.dimensions:
                group.createDimension(axis, size)
        text = np.asarray(values).dtype.kind == "U"
        variable = group.createVariable(name, str if text else "f8", axes.split(), zlib=empty)
        variable.setncatts(more)
        if not empty:
            variable[...] = np.asarray(values, object) if text else np.ma.masked_invalid(values)
    dataset.setncatts(attributes)
    return bytes(dataset.close())


def workbook_bytes(**sheets):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for name, columns in sheets.items():
        sheet = book.create_sheet(name)
        for row in [list(columns), *np.column_stack(list(columns.values())).tolist()]:
            sheet.append(row)
    book.save(stream)
    return stream.getvalue()
